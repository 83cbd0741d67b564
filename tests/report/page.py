"""Read a report as its reader does: section by section."""

from html.parser import HTMLParser

from rigctl.report.document import report_html


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.html, self.tags, self.addresses = html, set(), []
        self.text, self.tables, self.images = {}, {}, {}
        self._section, self._cell = "", None
        self.feed(html)
        self.text = {name: " ".join(text.split()) for name, text in self.text.items()}

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.tags.add(tag)
        self.addresses += [attributes[key] for key in ("src", "href") if key in attributes]
        if tag == "section":
            self._section = attributes["id"]
            self.tables[self._section], self.images[self._section] = [], 0
        elif tag == "img":
            self.images[self._section] += 1
        elif tag == "table":
            self.tables[self._section].append([])
        elif tag == "tr":
            self.tables[self._section][-1].append([])
        elif tag in ("th", "td"):
            self._cell = ""

    def handle_data(self, data):
        self.text[self._section] = f"{self.text.get(self._section, '')} {data}"
        if self._cell is not None:
            self._cell += data

    def handle_endtag(self, tag):
        if tag in ("th", "td"):
            self.tables[self._section][-1][-1].append(" ".join(self._cell.split()))
            self._cell = None

    def rows(self, section, table=0):
        header, *rows = self.tables[section][table]
        return [dict(zip(header, row, strict=True)) for row in rows]

    def facts(self, section, table=0):
        return dict(self.tables[section][table])


def page_of(path, vibration_plots=0):
    return Page(report_html(path, vibration_plots))
