// Choosing the method. Only those are offered that suit the response.

import { fold, h, prose, select } from "./dom.js";
import { methodsOf } from "./facts.js";
import { properties, switched } from "./fields.js";

const DIRECTED = ["plspm", "path_mbpls"];

export function methodChoice(context, state, start) {
  const methods = methodsOf(context.schemas);
  const { mapping } = context.schemas.ModelSpec.properties.method.discriminator;
  const menu = select([...methods].map(([type, { name }]) => [type, name]), start?.method.type);
  let wanted = start?.method.type; // what the user chose holds again once it suits again
  menu.addEventListener("input", () => (wanted = menu.value));

  const parameters = switched(menu, "Method", (type) => {
    const own = { ...context, names: () => state.names, directed: DIRECTED.includes(type) };
    const fields = properties({ $ref: mapping[type] }, own, ["type"], start?.method.type === type ? start.method : {});
    const isTidied = type === "auto" && !fields.value();
    const element = h("div.stack", {}, h("p", {}, prose(methods.get(type).use)), isTidied ? fold("Options", fields.element) : fields.element);
    return { element, value: () => ({ type, ...fields.value() }) };
  });

  // Returns what is known of the method that is now chosen.
  function update() {
    for (const option of menu.options) {
      const { needs_response: needs, can_classify: classifies } = methods.get(option.value);
      option.hidden = option.disabled = state.response ? state.classifies && !classifies : needs;
    }
    const offered = [...menu.options].filter((option) => !option.disabled).map(({ value }) => value);
    menu.value = offered.includes(wanted) ? wanted : offered[0];
    parameters.update();
    return { type: menu.value, ...methods.get(menu.value) };
  }

  return { element: parameters.element, value: parameters.value, update };
}
