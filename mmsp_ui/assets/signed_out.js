// The server closes the socket of somebody whose sign-in has ended. The page then goes to the sign-in, so that
// the plan does not stay on the screen.

globalThis.signInWatch ??= setInterval(async () => {
  const { document } = globalThis;
  const state = document.querySelector("[data-test-connection-state]")?.dataset.testConnectionState;
  if (state === "CONNECTED") return;
  const answer = await fetch(location.href, { method: "HEAD", cache: "no-store" }).catch(() => null);
  if (answer?.status === 401) location.reload();
}, 1000);
