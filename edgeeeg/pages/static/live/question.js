// A question that leaves the page running. The browser's own confirm() would silence the alarm.
import { byId, say } from "../dom.js";

export const READING_MS = 800; // the second tap of a double tap comes sooner, and nobody reads faster

let giveAnswer = null;

// A button that has just taken on a new meaning does nothing until that can have been read.
export function holdBack(button) {
  button.ariaDisabled = true;
  clearTimeout(button.held);
  button.held = setTimeout(() => (button.ariaDisabled = false), READING_MS);
}

export const isHeldBack = (button) => button.ariaDisabled === "true";

function answerQuestion(yes) {
  byId("question").close();
  giveAnswer?.(yes);
  giveAnswer = null;
}

export const withdrawQuestion = () => answerQuestion(false);

// Gives whether the answer was yes. A second question takes the place of the first.
export function confirmed(question, yes) {
  withdrawQuestion();
  say("question-text", question);
  say("question-yes", yes);
  holdBack(byId("question-yes"));
  byId("question").show();
  return new Promise((resolve) => (giveAnswer = resolve));
}

byId("question-yes").addEventListener("click", ({ target }) => isHeldBack(target) || answerQuestion(true));
byId("question-no").addEventListener("click", withdrawQuestion);
addEventListener("keydown", ({ key }) => key === "Escape" && withdrawQuestion());
