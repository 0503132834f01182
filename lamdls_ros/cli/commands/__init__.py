"""The subcommands. Each is a module with `configure` and `execute`."""
