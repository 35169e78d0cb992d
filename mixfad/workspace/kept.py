from mixfad.workspace.memory_cache import memory_of as memory_of
