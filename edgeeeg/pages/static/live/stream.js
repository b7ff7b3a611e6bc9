// The daemon's lines, through every break in the connection.
import { Refused, request } from "../api.js";
import { capital, duration } from "../dom.js";

const SILENCE_MS = 3000;
const RETRY_MS = 1000;

export async function readLines(reply, onMessage) {
  const reader = reply.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    const lines = (rest + part.value).split("\n");
    rest = lines.pop();
    for (const line of lines) onMessage(JSON.parse(line));
  }
}

// A title and an explanation for the topic "silence".
export function silenceWords({ seconds, why }, server, whereTheAddressIs) {
  if (why?.status === 401) return ["NO ACCESS", `This address has no secret, or an old one. ${whereTheAddressIs}`];
  if (why) return ["NO UPDATES", `${capital(why.message)}.`];
  return ["NO UPDATES", `${server} has been silent for ${duration(seconds)}. Trying to reach it.`];
}

// What must outlast a silence: the gravest unacknowledged notice, and an alert that was still on.
export function lastHeard(waiting, ongoing) {
  const another = ongoing && !waiting?.endsWith(ongoing);
  const texts = [waiting && `Not acknowledged when last heard. ${waiting}.`, another && `Alert not seen to end: ${ongoing}.`];
  return texts.filter(Boolean).join(" ");
}

// `onMessage` gets each {topic, data}. After three seconds without a status it gets the topic "silence",
// with how long that has lasted, and why if the server said.
export async function follow(onMessage) {
  let heardAt = performance.now();
  let attempt = null;
  let why = null;

  function listen(message) {
    if (message.topic === "status" || message.topic === "absent") {
      heardAt = attempt.at = performance.now();
      why = null;
    }
    onMessage(message);
  }

  function check() {
    const now = performance.now();
    if (now - attempt.at > SILENCE_MS) attempt.abort(); // a lost network gives no error of its own
    if (now - heardAt > SILENCE_MS || why) {
      onMessage({ topic: "silence", data: { seconds: (now - heardAt) / 1000, why } });
    }
  }

  setInterval(check, 100);
  document.addEventListener("visibilitychange", check); // a sleeping phone runs no timer
  for (;;) {
    attempt = Object.assign(new AbortController(), { at: performance.now() });
    try {
      await readLines(await request("stream", { signal: attempt.signal }), listen);
    } catch (error) {
      why = error instanceof Refused ? error : null;
    }
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}
