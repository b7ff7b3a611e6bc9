// Requests to the page's own server. The secret is after the address's #, which no browser sends.

export class Refused extends Error {
  constructor(status, why) {
    super(why);
    this.status = status;
  }
}

export async function request(path, { method = "GET", body, signal, keepalive } = {}) {
  const headers = { Authorization: `Bearer ${location.hash.slice(1)}` };
  const reply = await fetch(`api/${path}`, { method, headers, signal, keepalive, body: JSON.stringify(body) });
  if (reply.ok) return reply;
  const { error } = await reply.json().catch(() => ({ error: reply.statusText }));
  throw new Refused(reply.status, error);
}

export const ask = async (path, options) => (await request(path, options)).json();

export function bytesOf(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}

export const floatsOf = (base64) => new Float32Array(bytesOf(base64).buffer);

addEventListener("hashchange", () => location.reload());
