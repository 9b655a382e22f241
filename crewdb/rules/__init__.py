"""The settings of a rule book, their loading, and the proposal of a first one."""
