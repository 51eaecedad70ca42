// The script has no words of its own: the page hands them over, as whole messages with named slots.

const LANGUAGE = document.documentElement.lang;
const WORDS = JSON.parse(document.getElementById("words").textContent);
const plurals = new Intl.PluralRules(LANGUAGE);

const numberIn = (text) => parseFloat(text.replaceAll(WORDS.group, "").replace(WORDS.decimal, ".").replaceAll("−", "-"));
const spelt = (value) => (typeof value === "number" ? value.toLocaleString("en").replaceAll(",", WORDS.group) : value);

function say(key, slots = {}) {
  const example = Object.keys(WORDS.byNumber).find((number) => plurals.select(number) === plurals.select(slots.number));
  const message = WORDS.plain[key] ?? WORDS.byNumber[example ?? 100][key];
  return message.replace(/\{(\w+)\}/g, (_, name) => spelt(slots[name]));
}
