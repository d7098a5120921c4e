"""The archive's messages end with what to type in a terminal. In a browser they say where to click."""

import re

_IN_A_BROWSER = {
    r"Index it again with --page-size to get lengths": "To get lengths, give its page size under Browse, Organise",
    r"See --page-size": "Another page size can be given under More options",
    r" \(cosine distance [0-9.]+\)": "",
    r"give it one with `tearsheet edit`": "give it one on the edition's page",
    r"see `tearsheet status`": "see the files that failed, under Add scans",
    r"Run `tearsheet index` on it again": "Add it again",
    r" (`tearsheet list` shows [a-z ]+|`tearsheet campaigns` shows their names|See `tearsheet list`)\.": "",
    r"Give --day-first or --month-first": "Say in the form what 03/05/1921 means",
    r"rename it or give --date": "correct its date",
    r", or use --ocr": ", or have it read under Words",
    r" \(run `index --ocr LANG` to replace it\)": "",
    r"; state them with `tearsheet columns`": "",
    r"leave out --microfilm": "do not tick Microfilm",
    r"give --microfilm": "tick Microfilm",
    r"(?<=[Rr]aise it )with --max-megapixels": "where the server is started",
    r"Raise it with --max-member-megabytes, or unpack": "Unpack",
    r" Raise that with --timeout\.": "",
}


def without_commands(message: str) -> str:
    for pattern, plain in _IN_A_BROWSER.items():
        message = re.sub(pattern, plain, message)
    return message
