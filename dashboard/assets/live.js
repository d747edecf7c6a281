// Puts the server's schematic on the page, and notices when the server stops answering.
(() => {
  const SILENCE_MS = 7000;
  let lastUpdate = performance.now();

  // Changing the drawing in place keeps the flow's animation and open tooltips going.
  function show(holder, markup) {
    const fresh = document.createElement("div");
    fresh.innerHTML = markup;
    const [shown, wanted] = [holder, fresh].map((root) => [...root.querySelectorAll("*")]);
    if (shown.length !== wanted.length || shown.some((e, i) => e.tagName !== wanted[i].tagName)) {
      holder.replaceChildren(...fresh.childNodes);
      return;
    }
    shown.forEach((element, i) => {
      for (const { name, value } of wanted[i].attributes) {
        if (element.getAttribute(name) !== value) element.setAttribute(name, value);
      }
      if (!element.children.length && element.textContent !== wanted[i].textContent) {
        element.textContent = wanted[i].textContent;
      }
    });
  }

  window.dash_clientside = {
    ...window.dash_clientside,
    heliodaq: {
      draw(update) {
        if (!update) return;
        lastUpdate = performance.now();
        document.body.classList.remove("offline");
        document.body.classList.toggle("failed", Boolean(update.failed));
        if (!update.failed) show(document.getElementById("schematic"), update.svg);
      },
    },
  };

  setInterval(() => {
    if (performance.now() - lastUpdate > SILENCE_MS) document.body.classList.add("offline");
  }, 500);
})();
