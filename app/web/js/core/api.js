// The service. Paths are relative, so that the page works behind a proxy's prefix.

/** A problem from the service or from a form: `errors` lists `{field, message}`. */
export class Refusal extends Error {
  constructor(detail, errors = [], status = 0) {
    super(detail);
    Object.assign(this, { errors, status });
  }

  static at = (field, message) => new Refusal(message, [{ field, message }]);
}

async function ask(path, options) {
  let answer, body;
  try {
    answer = await fetch(path, options);
    body = await answer.json();
  } catch (error) {
    if (error.name === "AbortError") throw error;
    throw new Refusal(answer ? `The service's answer (${answer.status}) could not be read.` : "The service does not answer.");
  }
  if (!answer.ok) throw new Refusal(body.detail, body.errors, answer.status);
  return body;
}

const withQuery = (path, query) => {
  const given = Object.entries(query).filter(([, value]) => value != null && value !== "");
  return given.length ? `${path}?${new URLSearchParams(given)}` : path;
};

export const get = (path, query = {}, signal) => ask(withQuery(path, query), { signal });

export const post = (path, body, signal) =>
  ask(path, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body), signal });

/** `kind` is quotes, options or history; `content` a file or pasted text. */
export const parse = (kind, content, choices = {}, signal) =>
  ask(withQuery(`parse/${kind}`, choices), { method: "POST", body: content, signal });

let catalogue;
export const models = async () => (catalogue ??= (await get("models")).models);
