// Dash shows nothing when a callback's request fails. This says what happened, until the server answers again.
(() => {
  const UNREACHABLE = say.text(
    "The server cannot be reached. Your saved datasets are safe, but an upload that was under way may need " +
      "repeating. Reload this page once the server is back.",
  );
  const FAILED = say.text("The server could not answer. Your saved datasets are safe. Reload this page and try again.");
  const REASONS = {
    401: say.text("You are no longer signed in. Reload this page to sign in again."),
    413: say.text("That was more than the server takes in one request, so nothing was saved. Send smaller files."),
    502: UNREACHABLE,
    503: UNREACHABLE,
    504: UNREACHABLE,
  };
  const banner = Object.assign(document.createElement("p"), { id: "connection", className: "alert error" });
  banner.setAttribute("role", "alert");
  let failedAt = -Infinity;

  function show(sentence) {
    failedAt = performance.now();
    banner.textContent = sentence;
    (document.querySelector("dialog[open]") || document.body).append(banner); // a dialog covers all else
  }

  const send = window.fetch.bind(window);
  window.fetch = async (address, options) => {
    if (!String(address).includes("_dash-update-component")) return send(address, options);
    const sentAt = performance.now();
    let response;
    try {
      response = await send(address, options);
    } catch (error) {
      show(UNREACHABLE);
      throw error;
    }
    if (!response.ok) {
      const ours = response.headers.get("Content-Type")?.startsWith("text/plain") && response.status < 500;
      show(ours ? await response.clone().text() : REASONS[response.status] || FAILED);
    } else if (sentAt - failedAt > 2000) {
      banner.remove(); // not for the requests that went out with the failed one: the sentence must stay to be read
    }
    return response;
  };
})();
