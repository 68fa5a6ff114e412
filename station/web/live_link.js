// The page's connection to the server.

/** @typedef {import('./live_types').State | import('./live_types').TraceNews} Message */

/** The server speaks at least once a second. */
const SILENCE_MS = 6000;
const [FIRST_RETRY_MS, LONGEST_RETRY_MS] = [300, 3000];
const TOKEN_KEY = 'flipwatt-token';

let connectionsLost = 0;

/** Changes when the connection breaks, after which another start of the program may answer. */
export const connectionNumber = () => connectionsLost;

/**
 * Connects, and connects again whenever the connection breaks or falls silent.
 * @param {{onOpen: () => void, onMessage: (message: Message) => void, onLost: () => void}} listener
 */
export function listen(listener, retryMs = FIRST_RETRY_MS) {
  const socket = new WebSocket(new URL('api/feed', location.href).href.replace(/^http/, 'ws'));
  let watchdog = setTimeout(giveUp, SILENCE_MS);
  function giveUp() {
    clearTimeout(watchdog);
    socket.onopen = socket.onmessage = socket.onclose = null;
    socket.close();
    connectionsLost += 1;
    listener.onLost();
    // The random part keeps a whole audience from coming back at the same instant.
    setTimeout(() => listen(listener, Math.min(2 * retryMs, LONGEST_RETRY_MS)), retryMs * (0.5 + Math.random()));
  }
  socket.onopen = listener.onOpen;
  socket.onclose = giveUp;
  socket.onmessage = (event) => {
    retryMs = FIRST_RETRY_MS;
    clearTimeout(watchdog);
    watchdog = setTimeout(giveUp, SILENCE_MS);
    listener.onMessage(JSON.parse(event.data));
  };
}

/**
 * Throws the server's reason for a refusal.
 * @param {string} route
 * @param {RequestInit} [request]
 * @returns {Promise<any>}
 */
export async function ask(route, request) {
  const response = await fetch(`api/${route}`, request);
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

/** @param {string} token */
export function rememberToken(token) {
  sessionStorage.setItem(
    TOKEN_KEY,
    token
      .toLowerCase()
      .replace(/^.*#token=/, '')
      .replace(/[^0-9a-z]/g, ''),
  );
}

/** Takes the token out of the address bar, where the audience could read it off the projector. */
export function takeTokenFromAddress() {
  if (!location.hash.startsWith('#token=')) return;
  rememberToken(location.hash);
  history.replaceState(null, '', location.pathname);
}

const credentials = () => ({ Authorization: `Bearer ${sessionStorage.getItem(TOKEN_KEY)}` });

/** @returns {Promise<boolean>} */
export async function isPresenter() {
  return sessionStorage.getItem(TOKEN_KEY) !== null && (await ask('presenter', { headers: credentials() })).presenter;
}

/** @param {import('./live_types').Action} action */
export function act(action) {
  return ask('actions', {
    method: 'POST',
    headers: { ...credentials(), 'Content-Type': 'application/json' },
    body: JSON.stringify(action),
  });
}
