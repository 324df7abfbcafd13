"""The page for a reader's own machine: a second reader of its links, and hdlib's values."""

from itertools import combinations
from urllib.parse import unquote

import pytest

import hdlib as hd

PAGE = "book/machine.html"
# Type a link into the address, and wait until the page has seen it.
GO = """link => new Promise((done) => {
  if (new URL("#" + link, location).hash === location.hash) done();
  addEventListener("hashchange", () => done(), { once: true });
  location.hash = link;
})"""
RESULTS = """() => Object.fromEntries(
  [...document.querySelectorAll("#hd-machine output")].map((e) => [e.name, +e.dataset.value]))"""
RING = "A-B=2,1,observed&B-C=2,1&C-A=2,1"
BOXES = "all => all.map(e => e.getBoundingClientRect().toJSON())"


def read(link):
    """The network and the observed edges of a link, or of a whole address."""
    rates, observed = {}, []
    for edge in unquote(link.rpartition("#")[2]).split("&"):
        ends, fields = edge.split("=")
        (i, j), (forward, backward, *flag) = ends.split("-"), fields.split(",")
        rates[i, j], rates[j, i] = float(forward), float(backward)
        observed += [(i, j)] * len(flag)
    return hd.Network(rates), observed


def expected(net, observed):
    found = hd.bounds(net, observed)
    return {
        "entropy_production": net.entropy_production,
        "pseudo_entropy_production": 2 * net.current @ (net.current / net.traffic),
        "covariance_term_all_edges": hd.bounds(net, net.edges).covariance_term,
        "screening_fraction": hd.screening_fraction(net),
    } | {name: getattr(found, name) for name in vars(found) if name != "unresolved"}


def assert_shows(page, net, observed):
    """Each result is within 1e-6 σ of hdlib's, and the screening fraction within 1e-6."""
    shown, wanted = page.evaluate(RESULTS), expected(net, observed)
    fraction = pytest.approx(wanted.pop("screening_fraction"), rel=0, abs=1e-6)
    assert shown.pop("screening_fraction") == fraction, page.url
    assert shown == pytest.approx(wanted, rel=0, abs=1e-6 * net.entropy_production), page.url


def holds(page, link):
    """The address is this link, and the page shows its machine."""
    page.wait_for_function("link => decodeURI(location.hash) == '#' + link", arg=link)
    assert_shows(page, *read(link))


def middle(locator):
    locator.scroll_into_view_if_needed()
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def random_link(rng, size, extra, decades):
    """A random tree with some extra edges, and rates spread evenly over the decades."""
    pairs = [(int(rng.integers(j)), j) for j in range(1, size)]
    others = [pair for pair in combinations(range(size), 2) if pair not in pairs]
    pairs += [others[k] for k in rng.permutation(len(others))[:extra]]
    edges, seen = [], rng.random()
    for k in rng.permutation(len(pairs)):
        i, j = rng.permutation(pairs[k])
        forward, backward = 10 ** (decades * (rng.random(2) - 0.5))
        edges.append(f"{i}-{j}={forward},{backward}" + ",observed" * (rng.random() < seen))
    return "&".join(edges)
