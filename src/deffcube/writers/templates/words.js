// The script has no words of its own: the page hands them over, as whole messages with named slots.

const LANGUAGE = document.documentElement.lang;
const WORDS = JSON.parse(document.getElementById("words").textContent);
const plurals = new Intl.PluralRules(LANGUAGE);

function say(key, slots = {}) {
  const forms = WORDS[key];
  const message = typeof forms === "string" ? forms : (forms[plurals.select(slots.count)] ?? forms.other);
  return message.replace(/\{(\w+)\}/g, (_, name) => slots[name].toLocaleString(LANGUAGE));
}
