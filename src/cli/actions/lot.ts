export function lot(): void {}
