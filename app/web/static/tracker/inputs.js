// The hidden inputs through which a cart form carries the ranking and the visitor.

import { token } from "./places.js";
import { visitor } from "./storage.js";

export const TOKEN_INPUT = "input[data-shelfrank-token]";

function fill(input, value) {
  input.value = value ?? "";
  input.disabled = !value; // keeps an empty property out of the cart
}

export function fillInputs() {
  for (const input of document.querySelectorAll(TOKEN_INPUT)) {
    fill(input, token(input) ?? token(input.dataset.shelfrankToken));
  }
  for (const input of document.querySelectorAll("input[data-shelfrank-visitor]")) {
    fill(input, visitor());
  }
}
