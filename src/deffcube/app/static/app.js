// The server holds all state. This sends each click and key to it, and changes the page to match its answer.
"use strict";

const commands = [];
let isSending = false;
let opener = ""; // the id of the button that opened the dialog

function send(command) {
  const last = commands.at(-1);
  if (command.isTyped && last?.isTyped && last.target === command.target && last.action === command.action) commands.pop();
  commands.push(command);
  if (!isSending) work();
}

async function work() {
  isSending = true;
  try {
    while (commands.length || "busy" in document.body.dataset) {
      const response = await fetch(location.href, { method: "POST", body: JSON.stringify(commands.shift() ?? {}), keepalive: true });
      if (!response.ok) throw new Error(response.statusText);
      if (response.headers.has("X-Turn-To")) return commands.splice(0), location.assign(response.headers.get("X-Turn-To"));
      const html = await response.text();
      if (!commands.length) show(new DOMParser().parseFromString(html, "text/html").body);
    }
  } catch {
    commands.splice(0);
    document.getElementById("gone").hidden = false;
  }
  isSending = false;
}

function show(body) {
  const focused = document.activeElement.id;
  const hadDialog = document.querySelector("dialog");
  const [faults, stamp] = [alertText(), answerStamp()];
  morph(document.body, body);
  const dialog = document.querySelector("dialog");
  if (dialog && !hadDialog) opener = focused;
  if (dialog && !dialog.open) dialog.showModal();
  if ((focused || hadDialog) && [document.body, dialog].includes(document.activeElement)) {
    const candidates = [dialog?.querySelector("[autofocus]"), ...nearest(hadDialog && !dialog ? opener : focused)];
    candidates.find((element) => element && (element.focus(), document.activeElement === element));
  }
  if (answerStamp() !== stamp) scrollTo(0, 0);
  if (alertText() === faults) return;
  for (const error of [".section .error, .field .error", "[role=alert].error"]) document.querySelector(error)?.scrollIntoView({ block: "nearest" });
}

const alertText = () => document.querySelector("[role=alert].error")?.textContent;
const answerStamp = () => document.querySelector("#answer .exhibits")?.dataset.stamp;

// The element with an id or, if it is gone, the first control of the fields that it was in.
function nearest(id) {
  const steps = id.split(/(?=[/@])/);
  const around = steps.map((_, count) => document.getElementById(`${steps.slice(0, steps.length - count).join("")}@field`));
  const controls = around.map((field) => field?.querySelector("input, select, button, summary"));
  return [document.getElementById(id), ...controls, document.querySelector("[data-home]"), document.querySelector("h1")];
}

// Elements stay where they can, so that the focus, the caret and opened sections do.
function morph(old, fresh) {
  if (old.nodeType !== Node.ELEMENT_NODE) return void (old.nodeValue === fresh.nodeValue || (old.nodeValue = fresh.nodeValue));
  if (old.dataset.stamp && old.dataset.stamp === fresh.dataset.stamp) return;
  const [value, checked] = [fresh.value, fresh.checked];
  for (const name of old.getAttributeNames()) if (name !== "open" && !fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value && (name !== "open" || fresh.querySelector(".error"))) old.setAttribute(name, value);
  }
  let next = old.firstChild;
  for (const child of [...fresh.childNodes]) {
    let match = next;
    while (child.id && match && match.id !== child.id) match = match.nextSibling;
    if (match?.nodeName === child.nodeName && (match.id ?? "") === (child.id ?? "")) {
      while (next !== match) (next = next.nextSibling).previousSibling.remove();
      morph(match, child);
      next = match.nextSibling;
    } else old.insertBefore(child, next);
  }
  while (next) next = [next.nextSibling, next.remove()][0];
  if (old.type === "checkbox") old.checked = checked;
  else if (old.matches("input, select") && old !== document.activeElement) old.value = value;
}

document.addEventListener("click", ({ target }) => {
  const button = target.closest("button[data-action]");
  if (button) send({ ...button.dataset, value: button.value });
});

document.addEventListener("input", ({ target }) => {
  const { action, off } = target.dataset;
  if (!action) return;
  if (target.type !== "checkbox") send({ ...target.dataset, value: target.value, isTyped: true });
  else if (off) send({ ...target.dataset, action: target.checked ? action : off, value: target.value });
  else send({ ...target.dataset, value: target.checked ? "true" : "" });
});

document.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.matches("input")) return;
  const button = document.getElementById(event.target.closest("[data-enter]")?.dataset.enter);
  if (!button) return;
  event.preventDefault();
  button.focus();
  button.click();
});

document.addEventListener("cancel", (event) => (event.preventDefault(), send({ action: "close_dialog" })), true);

// A link waits for what is still to be sent.
document.addEventListener("click", (event) => {
  const link = event.target.closest("nav a");
  if (!link || !commands.length) return;
  event.preventDefault();
  setTimeout(() => link.click(), 50);
});

window.addEventListener("beforeunload", (event) => commands.length && event.preventDefault());

document.querySelector("dialog")?.showModal();
work();
