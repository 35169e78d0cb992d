from tests.processes.conftest import small_disk, start_worker, workspace

__all__ = ["small_disk", "start_worker", "workspace"]
