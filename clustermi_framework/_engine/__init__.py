"""The computation: seeded units of work, and the orchestrator that turns them into a result."""
