"use strict";
// All of the data reaches the page through textContent, so it can never become markup.
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const facilityAt = (letters, index) => letters.charCodeAt(index) - 65;
let current = data.plans[data.first];
let picked = null; // the facility whose area is picked out

function element(tag, text, parent) {
  const made = document.createElement(tag);
  made.textContent = text;
  parent?.append(made);
  return made;
}

function textBlock(lines) {
  const block = element("div", "");
  lines.forEach((line, k) => element(k ? "div" : "b", line, block));
  return block;
}

function unpack({ sizes, steps }) {
  let at = 0, y = 0, x = 0;
  return sizes.map((size) =>
    Array.from({ length: size }, () => [(y += steps[at++]) / 1e6, (x += steps[at++]) / 1e6]));
}

function facilityText(facility) {
  const [header, ...rows] = current.table;
  const figures = rows[facility].slice(1).map((cell, k) => `${header[k + 1]}: ${cell}`);
  return textBlock([`Facility ${rows[facility][0]}`, ...figures, ...current.siteLabels[facility]]);
}
