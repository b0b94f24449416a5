let areFlags = false;

/** From now on, messages name the command's flags. Until then they name the library's arguments. */
export function nameOptionsAsFlags(): void {
  areFlags = true;
}

/** An option as its user would write it, by its name in the library. A `value` is one of a list, as a shell would take it. */
export function option(name: string, value?: string): string {
  if (areFlags) {
    const flag = `--${name.replace(/\.(?=.)|(?=[A-Z])/g, '-').toLowerCase()}`;
    return value === undefined ? flag : `${flag} ${value}`;
  }
  return value === undefined ? `\`${name}\`` : `\`${name}: ['${value.replace(/^"(.*)"$/s, '$1')}']\``;
}
