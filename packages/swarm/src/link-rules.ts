import type { Link } from './link.ts'

/** The other links to the same identity. They may lead to other processes. */
function namesakes(link: Link, links: Iterable<Link>): Link[] {
  const key = link.peer.remoteKey
  return key === undefined ? [] : [...links].filter((other) => other !== link && other.peer.remoteKey === key)
}

/** The link, if any, that most likely leads where an ended one did. */
export function heirOf(link: Link, links: Iterable<Link>): Link | undefined {
  const { instance } = link.peer
  return namesakes(link, links).find(({ peer }) => !instance || !peer.instance || peer.instance === instance)
}

/**
 * Leaves one link to the process that `link` leads to. Both ends know each session's id and keep the least,
 * so they agree without a word. An older link must first show that it is not half-open.
 */
export async function closeDuplicates(link: Link, links: Iterable<Link>): Promise<void> {
  const reason = 'Another link leads to the same peer.'
  for (const other of namesakes(link, links)) {
    if (link.ended) return
    if (other.peer.kind === undefined) continue // It runs this check itself once it is ready.
    if (!isSameProcess(link, other))
      void other.probe() // The peer may have restarted.
    else if ((link.sessionId ?? '') < (other.sessionId ?? '')) other.close(reason)
    else if (await other.doubt()) link.close(reason)
  }
}

/** Plain peers name no instance. Two that both dialled us may well be two processes, and both stay. */
function isSameProcess({ peer: a }: Link, { peer: b }: Link): boolean {
  return a.instance === b.instance && (a.instance !== undefined || a.dialled || b.dialled)
}

/**
 * The link that gives way to a new one: the oldest that we accepted, from among the origins with the most.
 * So one address cannot push all the others out.
 */
export function chooseToEvict(links: Iterable<Link>, latestSince: number): Link | undefined {
  const accepted = [...links].filter((link) => !link.peer.dialled)
  const counts = new Map<string, number>()
  for (const { origin } of accepted) counts.set(origin, (counts.get(origin) ?? 0) + 1)
  const most = Math.max(...counts.values())
  const eligible = accepted.filter((link) => counts.get(link.origin) === most && link.since <= latestSince)
  return eligible.find((link) => link.hasSynced) ?? eligible[0]
}
