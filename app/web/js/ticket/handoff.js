// Carries a trade from the book to the ticket, which may not have been opened yet.

let waiting = null;

export function openInTicket(instrument) {
  waiting = instrument;
  location.hash = "ticket";
}

export function takeHandedOver() {
  const instrument = waiting;
  waiting = null;
  return instrument;
}
