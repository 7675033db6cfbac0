// Describes elements, and brings the page into line with that. Text only ever becomes text nodes.

/** `h("button.primary", {onclick}, "Go")`. An element with a `key` keeps its focus, and its meaning, as lists change. */
function h(name, properties, ...children) {
  const [tag, ...classes] = name.split(".").filter(Boolean);
  return { tag, properties: { className: classes.join(" "), ...properties }, children };
}

function patch(parent, ...wanted) {
  const items = wanted.flat(Infinity).filter((item) => item || item === 0);
  const keyOf = (item, index) => `${item.tag ?? "#text"} ${item.properties?.key ?? `#${index}`}`;
  const keys = new Set(items.map(keyOf));
  const old = new Map();
  for (const node of [...parent.childNodes]) {
    if (keys.has(node.key) && !old.has(node.key)) old.set(node.key, node);
    else node.remove();
  }
  let next = parent.firstChild;
  items.forEach((item, index) => {
    const key = keyOf(item, index);
    const node = old.get(key) ?? Object.assign(item.tag ? document.createElement(item.tag) : new Text(), { key });
    old.delete(key);
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
    if (item.tag) update(node, item);
    else if (node.data !== String(item)) node.data = item;
  });
}

function update(node, { properties, children }) {
  for (const name of new Set([...Object.keys(node.given ?? {}), ...Object.keys(properties)])) {
    const value = properties[name];
    if (name === "key" || value === node.given?.[name]) continue;
    if (name === "css") node.style.cssText = value ?? "";
    else node[name] = value ?? "";
  }
  node.given = properties;
  patch(node, children);
}
