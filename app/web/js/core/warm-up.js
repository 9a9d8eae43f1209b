// On a first start, the banner that says why a fit or a price takes long.
import { get, Refusal } from "./api.js";
import { notice } from "./notices.js";

const PAUSE_MS = 1000;
const banner = notice("warming");

const isWarm = () =>
  get("health").then(
    ({ warm }) => warm,
    (error) => error instanceof Refusal || Promise.reject(error), // an outage has its own banner
  );

export async function followWarmUp() {
  while (!(await isWarm())) {
    banner.show("The service is warming up. A fit or a price may wait while it compiles.");
    await new Promise((wake) => setTimeout(wake, PAUSE_MS));
  }
  banner.hide();
}
