"""The output of `watch`, and a page on which its clock and its random numbers are the test's."""

import json
import re
from unittest.mock import patch

from hdlib import widgets

# The generator sfc32.
SEEDED = """{
  const s = Int32Array.of(0x9e3779b9, 0x243f6a88, 0xb7e15162, 1);
  const word = () => {
    const t = (s[0] + s[1] + s[3]++) | 0;
    s[0] = s[1] ^ (s[1] >>> 9);
    s[1] = s[2] + (s[2] << 3);
    s[2] = ((s[2] << 21) | (s[2] >>> 11)) + t;
    return t >>> 0;
  };
  for (let k = 0; k < 20; k++) word();
  Math.random = () => word() / 2 ** 32;
}"""
CLOCK = """{
  const waiting = new Map();
  let [id, now] = [0, 0];
  window.realFrame = requestAnimationFrame.bind(window);
  window.requestAnimationFrame = (call) => (waiting.set(++id, call), id);
  window.cancelAnimationFrame = (k) => waiting.delete(k);
  window.framesAskedFor = () => waiting.size;
  window.frames = (count, ms, each = () => {}) => {
    for (let k = 0; k < count; k++) {
      const calls = [...waiting.values()];
      waiting.clear();
      now += ms;
      for (const call of calls) call(now);
      each();
    }
  };
}"""


def outputs(network, observed, **keywords):
    shown = []
    with patch.object(widgets, "display", lambda data, raw: shown.append(data)):
        widgets.watch(network, observed, **{"alt": "A machine.", "caption": "Look."} | keywords)
    return shown


def html(network, observed, **keywords):
    return outputs(network, observed, **keywords)[0]["text/html"]


def models(text):
    return json.loads(re.search('application/json">(.*?)</script>', text)[1])["models"]


def document(*figures):
    head = '<!doctype html><html lang="en"><meta charset="utf-8"><title>Running</title>'
    return f'{head}<body style="font-family:sans-serif"><main>{"".join(figures)}</main>'
