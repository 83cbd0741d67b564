import { remember, request, show, takeTokenFromLink } from "./live.js";

const EVERY_MS = 2000;
const [view, login, offline] = ["view", "login", "offline"].map((id) => document.getElementById(id));

async function refresh() {
  let status = 200;
  try {
    show(view, await (await request("view", { patienceMs: 5000 })).text());
  } catch (error) {
    status = error.status;
  }
  login.hidden = status !== 401;
  view.hidden = status === 401;
  offline.hidden = status === 200 || status === 401;
  document.body.classList.toggle("offline", !offline.hidden);
}

login.addEventListener("submit", (event) => {
  event.preventDefault();
  remember("token", login.token.value.trim());
  login.reset();
  refresh();
});

takeTokenFromLink();
for (;;) {
  await refresh();
  await new Promise((resolve) => setTimeout(resolve, EVERY_MS));
}
