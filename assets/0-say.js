// Marks the scripts' texts for `make messages`, as `say` does in Python. Dash loads scripts by name, so this is first.
// A text is a whole sentence with named places: {name}, {count:,} or {size:.1f}.
(() => {
  function written(value, grouped, decimals) {
    if (!grouped && !decimals) return String(value);
    const digits = decimals ? { minimumFractionDigits: decimals, maximumFractionDigits: decimals } : {};
    return value.toLocaleString("en", { useGrouping: Boolean(grouped), ...digits });
  }

  const filled = (template, values = {}) =>
    template.replace(/\{(\w+)(?::(,)?(?:\.(\d+)f)?)?\}/g, (_, name, grouped, decimals) =>
      written(values[name], grouped, decimals),
    );

  window.say = {
    text: filled,
    plural: (one, many, count, values) => filled(count === 1 ? one : many, { count, ...values }),
  };
})();
