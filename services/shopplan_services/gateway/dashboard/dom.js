// Builds elements from data without ever parsing markup, and updates them in place.

const SVG = "http://www.w3.org/2000/svg";
const HANDLERS = ["onclick", "oninput", "onchange", "onsubmit", "onkeydown"];

/** `h("p.note", {title: "x"}, "text", child)`. The attributes may be left out. */
export function h(name, ...rest) {
  return build((tag) => document.createElement(tag), name, rest);
}

export function svg(name, ...rest) {
  return build((tag) => document.createElementNS(SVG, tag), name, rest);
}

function build(create, name, rest) {
  const [tag, ...classes] = name.split(".");
  const element = create(tag);
  if (classes.length) element.setAttribute("class", classes.join(" "));
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [attribute, value] of Object.entries(attributes)) {
    if (value === undefined || value === null || value === false) continue;
    if (HANDLERS.includes(attribute)) element[attribute] = value;
    else if (attribute === "key") element.dataset.key = value;
    // The page's policy forbids style attributes, but not the style object.
    else if (attribute === "style") Object.assign(element.style, value);
    else element.setAttribute(attribute, value === true ? "" : value);
  }
  for (const node of nodes(rest)) element.append(node);
  return element;
}

function nodes(children) {
  return [children]
    .flat(Infinity)
    .filter((child) => child !== undefined && child !== null && child !== false && child !== "")
    .map((child) => (child instanceof Node ? child : document.createTextNode(child)));
}

/** Makes `parent` hold `children`, reusing its elements so that focus and scrolling survive. */
export function patch(parent, ...children) {
  const focused = document.activeElement;
  reconcile(parent, nodes(children));
  if (focused?.isConnected && focused !== document.activeElement) {
    focused.focus({ preventScroll: true });
  }
}

function identity(node) {
  return `${node.nodeName} ${node.dataset?.key ?? node.classList?.[0] ?? ""}`;
}

function reconcile(parent, wanted) {
  const spare = new Map();
  for (let node = parent.lastChild; node; node = node.previousSibling) {
    addTo(spare, identity(node), node);
  }
  const kept = wanted.map((node) => {
    const old = spare.get(identity(node))?.pop();
    return old ? update(old, node) : node;
  });
  for (const unused of spare.values()) unused.forEach((node) => node.remove());
  let place = parent.firstChild;
  for (const node of kept) {
    if (node === place) place = place.nextSibling;
    else parent.insertBefore(node, place);
  }
}

function update(old, wanted) {
  if (old.nodeType === Node.TEXT_NODE) {
    if (old.data !== wanted.data) old.data = wanted.data;
    return old;
  }
  for (const name of new Set([...old.getAttributeNames(), ...wanted.getAttributeNames()])) {
    const value = wanted.getAttribute(name);
    // Whether a fold is open is the reader's choice.
    if (name === "open" || value === old.getAttribute(name)) continue;
    if (name === "style") old.style.cssText = wanted.style.cssText;
    else if (value === null) old.removeAttribute(name);
    else old.setAttribute(name, value);
    if (name === "selected") old.selected = value !== null;
  }
  for (const handler of HANDLERS) old[handler] = wanted[handler];
  reconcile(old, [...wanted.childNodes]);
  return old;
}

export function addTo(groups, key, item) {
  if (groups.has(key)) groups.get(key).push(item);
  else groups.set(key, [item]);
}
