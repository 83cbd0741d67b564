// Fetch with the access token, and keep a part of the page current without disturbing its reader.

const PATIENCE_MS = 15000;

export class Refused extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

// A browser may forbid storage. The page then forgets on a reload, but works.
const remembered = new Map();

export function recall(key) {
  try {
    return remembered.get(key) ?? localStorage.getItem(key) ?? "";
  } catch {
    return "";
  }
}

export function remember(key, value) {
  try {
    localStorage.setItem(key, value);
  } catch {
    remembered.set(key, value);
  }
}

// The link that rigctl prints carries the token. Take it out of the address bar and the history.
export function takeTokenFromLink() {
  const found = location.hash.match(/^#token=([\w-]+)/);
  if (!found) return false;
  remember("token", found[1]);
  history.replaceState(null, "", location.pathname);
  return true;
}

export async function request(url, { body, patienceMs = PATIENCE_MS } = {}) {
  const response = await fetch(url, {
    method: body ? "POST" : "GET",
    body: body && JSON.stringify(body),
    headers: { Authorization: `Bearer ${recall("token")}`, "Content-Type": "application/json" },
    signal: AbortSignal.timeout(patienceMs),
  });
  if (response.ok) return response;
  const said = await response.json().catch(() => ({}));
  throw new Refused(response.status, said.error ?? response.statusText);
}

export function localTime(date) {
  const year = date.getFullYear() === new Date().getFullYear() ? undefined : "numeric";
  return date.toLocaleString([], { year, month: "short", day: "numeric", hour: "2-digit", minute: "2-digit", hourCycle: "h23" });
}

// `html` comes from rigctl's templates, which escape every user's text.
export function show(element, html) {
  const draft = document.createElement("template");
  draft.innerHTML = html;
  for (const time of draft.content.querySelectorAll("time")) time.textContent = localTime(new Date(time.dateTime));
  patch(element, draft.content);
}

// Change only what differs, so that focus, scrolling, selected text and a half-made click survive.
function patch(element, wanted) {
  const children = [...wanted.childNodes];
  children.forEach((child, index) => {
    const old = element.childNodes[index];
    if (!old) element.append(child);
    // A button that now does something else is a new one: a click must not carry over to it.
    else if (old.nodeName !== child.nodeName || old.dataset?.form !== child.dataset?.form) old.replaceWith(child);
    else if (old.nodeType !== Node.ELEMENT_NODE) {
      if (old.data !== child.data) old.data = child.data;
    } else {
      copyAttributes(old, child);
      patch(old, child);
    }
  });
  while (element.childNodes.length > children.length) element.lastChild.remove();
}

function copyAttributes(element, wanted) {
  for (const name of element.getAttributeNames()) {
    if (!wanted.hasAttribute(name) && name !== "src") element.removeAttribute(name);
  }
  for (const { name, value } of wanted.attributes) {
    if (element.getAttribute(name) !== value) element.setAttribute(name, value);
  }
}
