"""What each release promised, and the tests that hold today's code to it.

1. A program written against a release keeps working in every later one.
2. A file stored by a release opens, whole, in every later one.

`releases/NAME/` describes a release, and is never edited. The tests describe today's code with the
same functions, and `compare` lets it differ by additions only.

    signatures.json   public names and their arguments              interface.py
    flags.json        commands, arguments and flags                 interface.py
    results.json      what each statement of program.py gives       usage.py
    outputs.json      what each line of commands.txt gives          usage.py
    docs/             the code in the documents, with its data      record.py
    samples/          what was read from tests/io/samples           contents.py
    checksums.json    of those samples                              record.py

To make a release, add what is new to `program.py`, `commands.txt`, `interface.MEMBERS` and
`contents.py`, add samples of any new format version, and run `scripts/record-release NAME`.
"""
