// The name that this browser signs its models with.

const KEY = "blockpls-author";

export const author = {
  get: () => localStorage.getItem(KEY) || null,
  set: (name) => localStorage.setItem(KEY, name),
};
