let areFlags = false;

/** Messages name the library's arguments, but from now on the command's flags. Returns what undoes that. */
export function nameOptionsAsFlags(): () => void {
  const before = areFlags;
  areFlags = true;
  return () => void (areFlags = before);
}

/** An option as its user would write it, by its name in the library. A `value` is one of a list, as a shell would take it. */
export function option(name: string, value?: string): string {
  if (areFlags) {
    const flag = `--${name.replace(/\.(?=.)|(?=[A-Z])/g, '-').toLowerCase()}`;
    return value === undefined ? flag : `${flag} ${value}`;
  }
  return value === undefined ? `\`${name}\`` : `\`${name}: ['${value.replace(/^"(.*)"$/s, '$1')}']\``;
}
