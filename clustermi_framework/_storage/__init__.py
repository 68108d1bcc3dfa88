"""Result folders: writing them safely and reading them back."""
