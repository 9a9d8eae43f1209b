// Work that may be long: the service answers at once, or with a job that is followed to its end.
import { ask, get, post, Refusal } from "./api.js";

const [FIRST_PAUSE_MS, LONGEST_PAUSE_MS] = [200, 1000];
const OUTAGE_TRIES = 60; // about a minute, enough for a replica or the database to restart
const RESENDS = 2;

const isDropped = (error) => error instanceof Refusal && error.status === 0;
const isPassing = (error) => isDropped(error) || [429, 502, 503, 504].includes(error.status);
const pause = (attempt) => new Promise((wake) => setTimeout(wake, Math.min(FIRST_PAUSE_MS * 1.5 ** attempt, LONGEST_PAUSE_MS)));

// Not crypto.randomUUID, which a page served over plain HTTP lacks.
export const randomKey = () => [...crypto.getRandomValues(new Uint8Array(16))].map((byte) => byte.toString(16).padStart(2, "0")).join("");

async function repeating(request, mayRepeat, tries) {
  for (let attempt = 0; ; attempt++) {
    try {
      return await request();
    } catch (error) {
      if (attempt === tries || !mayRepeat(error)) throw error;
    }
    await pause(attempt);
  }
}

async function follow(job, signal, progress) {
  const path = `jobs/${encodeURIComponent(job.id)}`;
  const remove = () => ask(path, { method: "DELETE", keepalive: true });
  const cancel = () => repeating(remove, isPassing, OUTAGE_TRIES).catch(() => {}); // nobody waits for it any more
  const ended = new AbortController();
  if (signal.aborted) cancel();
  signal.addEventListener("abort", cancel, { signal: ended.signal });
  // A fit is still worth storing once the page has gone; any other result would be read by no one.
  if (job.kind !== "calibrate") addEventListener("pagehide", cancel, { signal: ended.signal });
  try {
    for (let polls = 0; job.status === "queued" || job.status === "running"; polls++) {
      signal.throwIfAborted();
      progress(job.progress, job);
      await pause(polls);
      job = await repeating(() => get(path, {}, signal), isPassing, OUTAGE_TRIES);
    }
  } finally {
    ended.abort();
  }
  if (job.status === "done") return job.result;
  if (job.status === "cancelled") throw new Refusal("The job was cancelled.");
  throw new Refusal(job.problem.detail, job.problem.errors, job.problem.status);
}

/** A `post` for `Task.run`. Aborting `signal` cancels the job. A `key` that was used before gets its first answer. */
export async function postLong(path, body, signal, progress, key = randomKey()) {
  const headers = { Prefer: "respond-async, wait=2", "Idempotency-Key": key };
  // Sent without the signal: only its answer tells which job to cancel.
  const send = () => post(path, body, undefined, headers);
  signal.throwIfAborted();
  const answer = await repeating(send, (error) => isDropped(error) && !signal.aborted, RESENDS);
  return "progress" in answer ? follow(answer, signal, progress) : answer;
}
