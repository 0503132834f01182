"""Reads a report as a browser would, and has a real one read it where there is one."""

import subprocess
from html.parser import HTMLParser

from helpers.browser import command_line

MARKUP = "<script>document.title='ran'</script><b id=\"made\">&amp; $x^$"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.elements = []
        self.text = ""
        self.tables = {}
        self._rows = None
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))
        if tag == "table":
            self._rows = self.tables[dict(attrs)["id"]] = []
        elif tag == "tr":
            self._rows.append([])
        elif tag in ("td", "th"):
            self._rows[-1].append("")

    def handle_endtag(self, tag):
        if tag == "table":
            self._rows = None

    def handle_data(self, data):
        self.text += data
        if self._rows and self._rows[-1]:
            self._rows[-1][-1] += data

    def table(self, name):
        """Its rows, each by the headings."""
        headings, *rows = ([cell.strip() for cell in row] for row in self.tables[name])
        return [dict(zip(headings, row, strict=True)) for row in rows]

    def of_class(self, name):
        return [attrs for _, attrs in self.elements if name in attrs.get("class", "").split()]

    def assert_self_contained_and_inert(self):
        assert not {"script", "b", "iframe"} & {tag for tag, _ in self.elements}
        links = [a[key] for _, a in self.elements for key in ("src", "href") if key in a]
        assert all(link.startswith("data:") for link in links)


def read(path):
    return Page(path.read_text(encoding="utf-8"))


def browse(path, profile):
    """The page as it stands after Chromium has loaded it."""
    command = [*command_line(profile), "--dump-dom", path.as_uri()]
    return Page(subprocess.check_output(command, stderr=subprocess.DEVNULL, text=True, timeout=90))
