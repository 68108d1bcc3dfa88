"""Help for those who write methods: conformance checks and a scaffold."""
