// An invite rides in a link's fragment, which browsers send to no server.

/** The invite in a link to a web client, or else the text as it is. */
export function inviteIn(pasted: string): string {
  const fragment = /^\W*https?:[^#]*#(.*)$/is.exec(pasted)?.[1] ?? pasted
  // Some programs escape the whole fragment.
  if (!/^cabal%3a/i.test(fragment)) return fragment.trim()
  try {
    return decodeURIComponent(fragment)
  } catch {
    return fragment
  }
}

export function inviteInAddressBar(): string | undefined {
  return location.hash.length > 1 ? inviteIn(location.href) : undefined
}

export function clearAddressBar(): void {
  history.replaceState(null, '', location.pathname)
}

export function linkTo(invite: string): string {
  return `${location.origin}${location.pathname}#${invite}`
}
