"""Render the notebooks, with their stored outputs, as linked pages that need no network."""

import argparse
import re
from pathlib import Path

from bs4 import BeautifulSoup
from latex2mathml.converter import convert
from nbconvert import HTMLExporter

ROOT = Path(__file__).parent.parent
FORMULA = re.compile(r"\$\$(.+?)\$\$|\$(.+?)\$", re.DOTALL)
STYLE = """
main { max-width: 62rem; margin: auto; --jp-content-font-size1: 16px; }
math {
  font-family: "STIX Two Math", "Latin Modern Math", "Cambria Math", "DejaVu Math TeX Gyre", math;
}
math[display="block"] { margin: 1em 0; padding: 0.2em 0; overflow-x: auto; }
mi.function { padding-right: 0.17em; }
.jp-InputPrompt, .jp-OutputPrompt { display: none !important; }
.jp-RenderedHTMLCommon details { margin-bottom: 1em; }
summary { cursor: pointer; }
"""


def typeset(page: BeautifulSoup) -> None:
    """Replace TeX by MathML, which browsers typeset themselves; nbconvert would fetch MathJax."""
    for block in page.select(".jp-RenderedMarkdown, .jp-RenderedLatex"):
        for text in block.find_all(string=FORMULA):
            if text.find_parent(["pre", "code"]):
                continue
            pieces, position = [], 0
            for match in FORMULA.finditer(text):
                mathml = convert(match[1] or match[2], display="block" if match[1] else "inline")
                mathml = re.sub(r"<mi>(?=[a-z]{2})", '<mi class="function">', mathml)
                pieces += [text[position : match.start()], BeautifulSoup(mathml, "html.parser")]
                position = match.end()
            text.replace_with(*pieces, text[position:])


def render(notebook: Path) -> str:
    html, _ = HTMLExporter(exclude_anchor_links=True, log_level="ERROR").from_filename(notebook)
    page = BeautifulSoup(html, "html.parser")
    for script in page.find_all("script"):
        script.decompose()
    for link in page.select("a[href]"):
        link["href"] = re.sub(r"^(\w+)\.ipynb", r"\1.html", link["href"])
    page.title.string = page.h1.get_text()
    page.head.append(page.new_tag("style", string=STYLE))
    typeset(page)
    return str(page)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT / "results" / "html")
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    for notebook in sorted((ROOT / "notebooks").glob("*.ipynb")):
        (folder / f"{notebook.stem}.html").write_text(render(notebook), encoding="utf-8")
    print(f"Open {folder / 'index.html'}")


if __name__ == "__main__":
    main()
