"""The manual's links lead somewhere, and its run files are valid."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
FOLDERS = ".ci apps bench cmake docs examples include jobs python scripts src tests".split()
# The kinds of file whose mentions of the manual are checked. Scripts have no suffix.
SUFFIXES = {"", ".cmake", ".cpp", ".hpp", ".json", ".md", ".py", ".sbatch", ".sh", ".toml", ".txt", ".yml"}
# These stand in for the tables that an example leaves out. An entropy suits every site type.
OTHER_TABLES = {
    "[parameters]": "h = 1.0",
    "[matter]": 'site = "spin"\nlattice = { shape = [6] }\non_sites = "h*X(i)"',
    "[state]": 'kind = "ground"',
    "[protocol]": 'kind = "entropy"\nregion = [0]\norder = 2\ntimes = [0.0]',
}


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.DOTALL | re.MULTILINE)


def links(page):
    """The file and the anchor of each relative link."""
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose(page)):
        yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    """The headings, spelt as GitHub spells them in a link."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_every_link_and_anchor_resolves():
    broken = [
        f"{page.relative_to(ROOT)}: {target}#{anchor}"
        for page in PAGES
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_index_lists_every_page():
    index = ROOT / "docs/README.md"
    assert set(PAGES) - {target for target, _ in links(index)} == {ROOT / "README.md", index}


def test_every_page_that_a_file_names_exists():
    files = [*ROOT.iterdir(), *(file for folder in FOLDERS for file in ROOT.glob(f"{folder}/**/*"))]
    named = [
        (str(file.relative_to(ROOT)), path)
        for file in files
        if file.is_file() and file.suffix in SUFFIXES and "build" not in file.relative_to(ROOT).parts
        for path in re.findall(r"\bdocs/[\w/-]+\.md\b", file.read_text(errors="replace"))
    ]
    assert named and [(file, path) for file, path in named if not (ROOT / path).exists()] == []


def test_every_run_file_passes_plan(qprobe):
    examples = [text for page in PAGES for text in re.findall(r"```toml\n(.*?)```", page.read_text(), re.S)]
    assert examples
    for text in examples:
        if "[matter]" in text and "[protocol]" in text and "[state]" not in text:  # a laboratory's run file
            qprobe("export", qprobe.write(text), "-o", "table.csv")
            continue
        rest = "".join(f"{name}\n{keys}\n" for name, keys in OTHER_TABLES.items() if f"{name}\n" not in text)
        qprobe("plan", qprobe.write(text + rest))
