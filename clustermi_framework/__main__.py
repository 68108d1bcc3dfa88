"""`python -m clustermi_framework` is the command `clustermi`."""

from clustermi_framework._cli.main import main

if __name__ == "__main__":
    main()
