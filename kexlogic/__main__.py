"""`python -m kexlogic` is the `kexlogic` command."""

from kexlogic.cli import main

if __name__ == "__main__":
    main()
