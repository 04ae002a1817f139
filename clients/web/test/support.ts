/** Node 20 lacks what the browsers that we support have. */
Map.groupBy ??= (items, keyOf) => {
  const groups = new Map();
  [...items].forEach((item, place) => {
    const key = keyOf(item, place);
    groups.set(key, [...(groups.get(key) ?? []), item]);
  });
  return groups;
};
