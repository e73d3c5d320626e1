// Only an answer's `html` is markup, which the server has escaped. All else is set as text.

const $ = (id) => document.getElementById(id);
const POLL = 500; // milliseconds

let version = 0; // of the grammar
let asked = null; // the inputs that the page shows, and whether to filter
let rank = 0;
let nodes = [];
let waiting = 0;
const latest = {}; // for each kind of question, the last one, whose answer alone counts

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function showText(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text;
  $(id).hidden = !text;
}

function showAnswer(id, answer) {
  $(id).innerHTML = answer.html ?? "";
  offerDownloads($(id));
  if (answer.html === undefined) {
    $(id).append(Object.assign(element("pre", answer.error ?? "Stopped."), { className: "error" }));
  }
}

async function post(path, body) {
  try {
    const headers = { "Content-Type": "application/json" };
    const response = await fetch(path, { method: "POST", headers, body: JSON.stringify(body) });
    return response.ok ? await response.json() : { error: `Refused: ${response.statusText}` };
  } catch {
    return { error: "The explorer is no longer running." };
  }
}

function count(change) {
  waiting += change;
  $("stop").disabled = !waiting;
  $("status").textContent = waiting ? "Working…" : "";
}

/** Return the answer, or null if it is out of date when it comes. */
async function ask(about, number) {
  const inputs = asked;
  const question = (latest[about] = { ...inputs, about, number });
  count(1);
  const answer = await post("/ask", question);
  count(-1);
  return latest[about] === question && inputs === asked ? answer : null;
}

async function parse() {
  const filled = [...$("inputs").querySelectorAll("input")].filter((input) => input.value);
  const inputs = Object.fromEntries(filled.map((input) => [input.dataset.name, input.value]));
  asked = { inputs, filter: $("filter").checked };
  $("cells").replaceChildren();
  $("item").replaceChildren();
  if (await showDerivation(0)) await showChart();
}

async function showDerivation(wanted) {
  const answer = await ask("derivation", wanted);
  if (!answer) return false;
  [rank, nodes] = [wanted, answer.nodes ?? []];
  showAnswer("result", answer);
  $("node").hidden = true;
  $("pager").hidden = !answer.parsed;
  $("chart").hidden = answer.parsed === false;
  $("previous").disabled = rank === 0;
  $("next").disabled = !answer.more;
  const total = answer.count ? ` of ${answer.count}` : "";
  $("rank").textContent = `Derivation ${rank + 1}${total}, ${answer.weight}`;
  return answer.parsed;
}

async function showChart() {
  if (!$("chart").open || $("cells").hasChildNodes()) return;
  const answer = await ask("chart", 0);
  if (answer) showAnswer("cells", answer);
}

async function showItem(event) {
  const link = event.target.closest("a[href^='#item']");
  if (!link) return;
  event.preventDefault();
  const answer = await ask("item", Number(link.hash.slice("#item".length)));
  if (!answer) return;
  showAnswer("item", answer);
  $("item").scrollIntoView({ block: "nearest" });
}

/** Light up what a node of the derivation adds, and more faintly what the nodes below it add. */
function point(event) {
  const number = Number(event.target.closest("[data-node]")?.dataset.node);
  const node = nodes[number];
  if (!node) return;
  for (const part of $("result").querySelectorAll("[data-node]")) {
    const owner = Number(part.dataset.node);
    part.classList.toggle("own", owner === number);
    part.classList.toggle("below", number < owner && owner < node.end);
  }
  const rows = node.parts.map(([name, term, value]) =>
    element("tr", element("th", `[${name}]`), ...[term, "⇒", value].map((t) => element("td", t))),
  );
  const line = node.line ? `line ${node.line}: ` : "";
  $("node").replaceChildren(element("strong", line + node.rule), element("table", ...rows));
  $("node").hidden = false;
}

function download(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  Object.assign(element("a"), { href, download: name }).click();
  URL.revokeObjectURL(href);
}

function offerDownloads(part) {
  for (const picture of part.querySelectorAll("figure .picture")) {
    const title = picture.closest("figure").querySelector("figcaption").textContent;
    const name = picture.closest(".term") ? `${title}-term` : title;
    const svg = new XMLSerializer().serializeToString(picture.querySelector("svg"));
    const offer = (label, ...file) =>
      Object.assign(element("button", label), { onclick: () => download(...file) });
    const buttons = [offer("SVG", `${name}.svg`, "image/svg+xml", svg)];
    const { latex } = picture.dataset;
    if (latex) buttons.push(offer("LaTeX", `${name}.tex`, "text/x-tex", `${latex}\n`));
    picture.append(Object.assign(element("div", ...buttons), { className: "downloads" }));
  }
}

/** Make a field for each input. One that stays keeps its text, and the cursor. */
function showFields(inputs) {
  const old = [...$("inputs").querySelectorAll("input")];
  const same = (field, i) => field.dataset.name === inputs[i][0];
  if (old.length !== inputs.length || !old.every(same)) {
    const labels = inputs.map(([name]) => {
      const field = old.find((input) => input.dataset.name === name) ?? element("input");
      field.dataset.name = name;
      field.spellcheck = false;
      return element("label", element("span", name), field);
    });
    $("inputs").replaceChildren(...labels);
    $("inputs").querySelector("input")?.focus();
  }
  $("inputs").querySelectorAll("input").forEach((field, i) => (field.placeholder = inputs[i][1]));
}

async function watch() {
  try {
    const state = await (await fetch("/state")).json();
    document.title = state.path;
    showText("path", state.path);
    const kept = state.version ? "\nThe last good grammar is still in use." : "";
    showText("mistake", state.error ? state.error + kept : "");
    showText("warnings", state.warnings.map((warning) => `warning: ${warning}`).join("\n"));
    if (state.version !== version) {
      version = state.version;
      showText("size", `${state.rules.toLocaleString("en")} rule${state.rules === 1 ? "" : "s"}`);
      $("filtering").hidden = !state.filters;
      showFields(state.inputs);
      if (asked) parse();
    }
  } catch {
    showText("mistake", "The explorer is no longer running.");
  }
  setTimeout(watch, POLL);
}

$("form").onsubmit = (event) => {
  event.preventDefault();
  parse();
};
$("stop").onclick = () => post("/stop", {});
$("previous").onclick = () => showDerivation(rank - 1);
$("next").onclick = () => showDerivation(rank + 1);
$("chart").ontoggle = showChart;
$("chart").onclick = showItem;
$("result").onpointerover = point;
watch();
