// Every page works without this script. It keeps pages live by fetching them again and patching what changed,
// so focus, selection and typed text survive.
"use strict";

if (localStorage.theme) document.documentElement.dataset.theme = localStorage.theme;

function patch(old, fresh) {
  if (old.nodeName !== fresh.nodeName) return old.replaceWith(fresh);
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  if (old.matches("select")) {
    const labels = fresh.querySelectorAll("[data-live]");
    old.querySelectorAll("[data-live]").forEach((option, i) => labels[i] && (option.text = labels[i].text));
  }
  // What the visitor has opened or closed stays so, unless it hides an error.
  if (old.matches("details")) fresh.open = old.open || fresh.querySelector("small.bad") !== null;
  if (old.matches("select, textarea, noscript, input:not([type=range])")) return;
  for (const { name } of [...old.attributes]) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  if (old.type === "range" && !sliding) old.value = fresh.getAttribute("value");

  const [olds, freshes] = [[...old.childNodes], [...fresh.childNodes]];
  freshes.forEach((child, i) => (olds[i] ? patch(olds[i], child) : old.append(child)));
  olds.slice(freshes.length).forEach((child) => child.remove());
}

let latestRequest = null;
let sliding = false;

// A request ends the one before it, whose plan the server may still be simulating.
async function load(url, options) {
  latestRequest?.abort();
  const request = (latestRequest = new AbortController());
  let page = null;
  try {
    const response = await fetch(url, { ...options, signal: AbortSignal.any([request.signal, AbortSignal.timeout(options ? 45000 : 15000)]) });
    if (response.redirected) return location.assign(response.url);
    if (response.ok) page = new DOMParser().parseFromString(await response.text(), "text/html");
  } catch {
    // The notice below says so.
  }
  if (request !== latestRequest) return;
  document.getElementById("offline").hidden = page !== null;
  if (page) patch(document.querySelector("main"), page.querySelector("main"));
}

async function refresh() {
  if (document.querySelector("main").dataset.refresh && !document.hidden && !sliding) await load(location.href);
  setTimeout(refresh, document.querySelector("main").dataset.refresh ?? 500);
}

// One request at a time, and then one more if the slider has moved on.
async function slide(slider) {
  if (sliding) return;
  sliding = true;
  for (let shown; shown !== slider.value; ) {
    shown = slider.value;
    history.replaceState(null, "", shown === slider.max ? location.pathname : `?seq=${shown}`);
    await load(location.href);
  }
  sliding = false;
}

// A step of one record would make the arrow keys useless on a long log.
addEventListener("keydown", (event) => {
  const direction = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }[event.key];
  if (event.target.type !== "range" || !direction || event.shiftKey) return;
  event.preventDefault();
  event.target.valueAsNumber += direction * Math.ceil(event.target.max / 100);
  slide(event.target);
});

let typing;
addEventListener("input", ({ target }) => {
  if (target.type === "range") slide(target);
  if (!target.form?.hasAttribute("data-check")) return;
  document.getElementById("stale").hidden = false;
  latestRequest?.abort();
  latestRequest = null;
  clearTimeout(typing);
  typing = setTimeout(() => load(location.pathname, { method: "POST", body: new URLSearchParams(new FormData(target.form)) }), 200);
});

addEventListener("click", ({ target }) => {
  if (!target.matches("[data-theme-switch]")) return;
  const isDark = (localStorage.theme ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light")) === "dark";
  document.documentElement.dataset.theme = localStorage.theme = isDark ? "light" : "dark";
});

// The clipboard is only for secure pages. Elsewhere the text is left selected.
addEventListener("click", ({ target }) => {
  if (!target.matches("[data-copy]")) return;
  const text = target.closest("figure").querySelector("pre");
  getSelection().selectAllChildren(text);
  navigator.clipboard?.writeText(text.textContent).catch(() => {});
});

addEventListener("DOMContentLoaded", () => {
  const zones = document.querySelector("[data-local-zone]");
  const local = Intl.DateTimeFormat().resolvedOptions().timeZone;
  if (zones && [...zones.options].some((option) => option.value === local)) zones.value = local;
  setTimeout(refresh, 500);
});

function closeMenus(except) {
  for (const menu of document.querySelectorAll(".menu[open]")) if (!menu.contains(except)) menu.open = false;
}
addEventListener("click", ({ target }) => closeMenus(target));
addEventListener("keydown", ({ key }) => key === "Escape" && closeMenus(null));
