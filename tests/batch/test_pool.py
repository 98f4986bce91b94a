from mortal_task import MortalTask

from haarcodec.batch.jobs import Job
from haarcodec.batch.pool import run_jobs


def test_a_dead_worker_or_a_bug_costs_at_most_its_own_file(tmp_path):
    jobs = []
    for name in ("always", "once", "bug", "plain"):
        (tmp_path / name).write_text(name)
        jobs.append(Job(MortalTask(), tmp_path / name, tmp_path / "out" / name, None, force=False))
    outcomes = {outcome.source.name: outcome for outcome in run_jobs(jobs, 2)}
    assert (tmp_path / "once.died").exists()
    assert outcomes["once"].status == outcomes["plain"].status == "done"
    assert "died" in str(outcomes["always"].error)
    assert "KeyError" in str(outcomes["bug"].error)
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["once", "plain"]
