// The buttons of the header and of each card: theme, downloads and code.
(() => {
  const lab = (window.lab = window.lab || {});
  const tools = (lab.tools = lab.tools || {});
  let fading;

  lab.toast = (sentence) => {
    const toast = document.getElementById("toast");
    toast.textContent = sentence;
    clearTimeout(fading);
    fading = setTimeout(() => (toast.textContent = ""), 3000 + 40 * sentence.length);
  };

  lab.copy = async (text, done) => {
    // The clipboard exists only on loopback and over HTTPS.
    if (!navigator.clipboard) return void window.prompt(say.text("Copy this:"), text);
    await navigator.clipboard.writeText(text);
    lab.toast(done);
  };

  const THEME = "mantine-color-scheme-value"; // Mantine reads its theme from this key
  const root = document.documentElement.dataset;
  const setTheme = (theme) => localStorage.setItem(THEME, (root.mantineColorScheme = theme));
  setTheme(localStorage.getItem(THEME) || (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light"));
  tools.theme = () => setTheme(root.mantineColorScheme === "dark" ? "light" : "dark");

  lab.save = (blob, name) => {
    const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  };

  lab.fetch = async (path, options) => {
    const response = await fetch(location.origin + lab.prefix() + path, options);
    if (!response.ok) throw new Error(await response.text());
    return response;
  };

  const keep = async (response) =>
    lab.save(await response.blob(), response.headers.get("Content-Disposition").split("filename=")[1]);
  lab.download = async (path, options) => keep(await lab.fetch(path, options));

  const cardPath = (button, kind) =>
    `download/${button.closest(".card").dataset.card}.${kind}?${button.closest(".result").dataset.query}`;
  tools.csv = (button) => lab.download(cardPath(button, "csv"));
  tools.xlsx = (button) => lab.download(cardPath(button, "xlsx"));
  // A page's workbook may have to wait for its jobs.
  tools["page-file"] = async (button) => {
    const path = button.dataset.file + new URL(lab.link()).search;
    button.disabled = true;
    try {
      let response;
      while ((response = await lab.fetch(path)).status === 202) {
        lab.toast(await response.text());
        await new Promise((resolve) => setTimeout(resolve, 1000));
      }
      await keep(response);
    } finally {
      button.disabled = false;
    }
  };
  tools.code = async (button) => {
    document.getElementById("code-text").textContent = await (await lab.fetch(cardPath(button, "py"))).text();
    document.getElementById("code-dialog").showModal();
  };
  tools["copy-code"] = (button) => {
    tools.close(button);
    return lab.copy(document.getElementById("code-text").textContent, say.text("Code copied."));
  };
  tools.close = (button) => button.closest("dialog").close();
})();
