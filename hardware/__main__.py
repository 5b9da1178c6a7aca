"""`python -m hardware`: check the design, and write everything that is made from it."""

import sys

from hardware import DesignError


def main() -> None:
    try:
        from hardware import outputs

        made = {outputs.FOLDER / name: text for name, text in outputs.files().items()}
        tables = outputs.exact_tables() | outputs.simulated_tables()
        made[outputs.PAGE] = outputs.with_tables(outputs.PAGE.read_text(encoding="utf-8"), tables)
    except ModuleNotFoundError as error:
        sys.exit(f'error: {error.name} is missing. Run: pip install -e ".[hardware]"')
    except DesignError as error:
        sys.exit(f"error: {error}")
    outputs.FOLDER.mkdir(exist_ok=True)
    for path, text in made.items():
        path.write_text(text, encoding="utf-8", newline="\n")
        print("wrote", path)


if __name__ == "__main__":
    main()
