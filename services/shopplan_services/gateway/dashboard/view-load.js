export function loadView() {}
