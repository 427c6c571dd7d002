"""Start the `kexlogic` command from a checkout: `python cli.py --help`."""

from kexlogic.cli import main

if __name__ == "__main__":
    main()
