"""The contract with plugins: base classes, hooks and the registry."""
