// What Dash leaves to the page: the schematic, forms, theme, language, and noticing a lost server.
(() => {
  const SILENCE_MS = 7000;
  const root = document.documentElement;
  const narrow = matchMedia("(max-width: 700px)");
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);
  const showAgain = () => setProps("again", { data: Date.now() });
  let lastPulse = performance.now();
  let alertsShown = null;
  let toastTimer;

  if (localStorage.theme) root.dataset.theme = localStorage.theme;

  function go(url) {
    setProps("url", { pathname: url.pathname, search: url.search });
  }

  function toast(text, isError) {
    const box = document.getElementById("toast");
    box.textContent = `${isError ? "✗" : "✓"} ${text}`;
    box.className = `status ${isError ? "bad" : "good"}`;
    clearTimeout(toastTimer);
    toastTimer = setTimeout(() => (box.textContent = ""), isError ? 10000 : 2500);
  }

  // A phone gets the schematic in pieces, one below the other, so that its figures stay legible.
  function inPieces(svg) {
    const height = svg.viewBox.baseVal.height;
    return svg.dataset.pieces.split(" ").map((piece) => {
      const [left, right] = piece.split(",").map(Number);
      const copy = svg.cloneNode(true);
      copy.setAttribute("viewBox", `${left} 0 ${right - left} ${height}`);
      for (const text of copy.querySelectorAll("text")) {
        if (text.getAttribute("x") < left || text.getAttribute("x") > right) text.remove();
      }
      return copy;
    });
  }

  // Changing the drawing in place keeps the flow's animation and open tooltips going.
  function draw() {
    const holder = document.getElementById("schematic");
    if (!holder) return;
    const source = holder.previousElementSibling.textContent;
    if (holder.drawn === `${narrow.matches} ${source}`) return;
    holder.drawn = `${narrow.matches} ${source}`;
    const fresh = document.createElement("div");
    fresh.innerHTML = source;
    if (narrow.matches && fresh.firstChild) fresh.replaceChildren(...inPieces(fresh.firstChild));
    const [shown, wanted] = [holder, fresh].map((each) => [...each.querySelectorAll("*")]);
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

  async function failure(response) {
    const isJson = response.headers.get("Content-Type")?.includes("json");
    return isJson ? (await response.json()).error : await response.text();
  }

  async function submit(form) {
    const { go: page, download, action } = form.dataset;
    const url = new URL(page ?? download ?? action, location.origin);
    const fields = new URLSearchParams(new FormData(form));
    if (!action) for (const [name, value] of fields) if (value) url.searchParams.append(name, value);
    if (page) return go(url);
    const change = { method: "POST", body: fields, headers: { "X-Heliodaq": "1" } };
    const response = await fetch(url, action ? change : {});
    if (!response.ok) return toast(await failure(response), true);
    if (action) {
      toast((await response.json()).message, false);
      return showAgain();
    }
    const link = document.createElement("a");
    link.href = URL.createObjectURL(await response.blob());
    link.download = response.headers.get("Content-Disposition").split("filename=")[1];
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  }

  document.addEventListener("submit", async (event) => {
    event.preventDefault();
    const button = event.target.querySelector(":scope > button");
    button.disabled = true;
    await submit(event.target).catch(() => document.body.classList.add("offline"));
    button.disabled = false;
  });

  function choose(target) {
    const url = new URL(location.href);
    const { channel, language, themeSwitch } =
      target.closest("[data-channel], [data-language], [data-theme-switch]")?.dataset ?? {};
    if (channel) {
      url.searchParams.set("sensor", channel);
      go(url);
    } else if (language) {
      document.cookie = `heliodaq-language=${language}; path=/; max-age=315360000; samesite=strict`;
      url.searchParams.delete("lang");
      url.href === location.href ? showAgain() : go(url);
    } else if (themeSwitch !== undefined) {
      const isDark = getComputedStyle(root).getPropertyValue("--is-dark").trim() === "1";
      root.dataset.theme = localStorage.theme = isDark ? "light" : "dark";
    }
  }
  document.addEventListener("click", (event) => choose(event.target));
  document.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target.matches("[data-channel]")) choose(event.target);
  });
  narrow.addEventListener("change", draw);
  new MutationObserver(draw).observe(root, { subtree: true, childList: true, characterData: true });

  window.dash_clientside = {
    ...window.dash_clientside,
    heliodaq: {
      pulse() {
        lastPulse = performance.now();
        document.body.classList.remove("offline");
      },
    },
  };

  // A hidden tab's timers are slowed, which is no fault of the server's.
  document.addEventListener("visibilitychange", () => (lastPulse = performance.now()));
  setInterval(() => {
    if (!document.hidden && performance.now() - lastPulse > SILENCE_MS) document.body.classList.add("offline");
    const page = document.querySelector(".page[data-title]");
    if (!page) return;
    document.title = page.dataset.title;
    root.lang = page.lang;

    const alerts = document.querySelector("[data-version]")?.dataset.version ?? null;
    const isTyping = document.activeElement?.matches("input");
    if (isTyping) return;
    if (alerts !== null && alertsShown !== null && alerts !== alertsShown) showAgain();
    alertsShown = alerts;
  }, 250);
})();
