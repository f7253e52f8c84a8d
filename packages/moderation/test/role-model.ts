const HIGHEST_FIRST = ['admin', 'mod', 'user']

/**
 * Role resolution as docs/moderation.md words it, with no regard for speed: everything is worked out from
 * scratch after each post. Gives the role of `user` in `channel` from the posts stamped before `time`.
 */
export function modelRoles(posts, { self, seed, declined }, channel) {
  let defaults = seed.roles.filter(({ publicKey }) => !declined.has(publicKey))
  let live = []
  const outlivingSeed = new Set()
  const snapshots = []

  const rolesFor = (user) => {
    const all = live.filter((post) => post.recipient === user)
    return all.some((post) => post.author === self) ? all.filter((post) => post.author === self) : all
  }
  const defaultOf = (user) => highest(defaults.filter(({ publicKey }) => publicKey === user))
  const standsOnSeed = (user) =>
    defaultOf(user) === 'admin' &&
    rolesFor(user).every((post) => post.role === 'admin' && post.author !== self)

  function findAdmins() {
    const admins = new Set([self, ...defaults.map(({ publicKey }) => publicKey).filter(standsOnSeed)])
    for (let round = 0; round < live.length; round++) {
      for (const post of live) {
        const counts =
          (admins.has(post.author) || outlivingSeed.has(post)) && rolesFor(post.recipient).includes(post)
        if (counts && post.role === 'admin') admins.add(post.recipient)
      }
    }
    return admins
  }

  function change(time, step, spared = new Set()) {
    let before = findAdmins()
    step()
    const fallen = () => [...before].filter((user) => !findAdmins().has(user))
    while (fallen().length > 0) {
      const falling = fallen()
      const demotions = (user) => live.filter((post) => post.recipient === user && post.role !== 'admin')
      const selfDefeating = falling
        .filter((user) => defaultOf(user) === 'admin')
        .map(demotions)
        .filter((list) => list.every((post) => falling.includes(post.author)))
      live = live.filter((post) => !selfDefeating.flat().includes(post))
      const gone = fallen()
      before = findAdmins()
      live = live.filter((post) => !gone.includes(post.author) || spared.has(post))
    }
    const admins = findAdmins()
    const roleOf = (user) => (admins.has(user) ? 'admin' : (highest(rolesFor(user)) ?? defaultOf(user)))
    const users = [self, ...live.map((post) => post.recipient), ...defaults.map(({ publicKey }) => publicKey)]
    snapshots.push({ time, roles: new Map(users.map((user) => [user, roleOf(user)])) })
  }

  const roleBefore = (user, time) => snapshots.findLast((s) => s.time < time).roles.get(user) ?? 'user'

  function apply(post) {
    if (roleBefore(post.author, post.timestamp) !== 'admin' || !findAdmins().has(post.author)) return
    const replaced = live.find((old) =>
      ['author', 'recipient', 'channel'].every((key) => old[key] === post[key]),
    )
    if (outlivingSeed.has(replaced) && replaced.role === post.role) outlivingSeed.add(post)
    change(post.timestamp, () => {
      live = [...live.filter((old) => old !== replaced), post]
    })
  }

  function revokeSeed() {
    for (const post of live) if (post.author !== self && standsOnSeed(post.author)) outlivingSeed.add(post)
    defaults = []
  }

  const grants = posts
    .filter((post) => post.type === 'role' && (post.channel === '' || post.channel === channel))
    .filter((post) => post.author !== post.recipient && !declined.has(post.recipient))
    .filter((post) => !post.localOnly || post.author === self)
    .sort((a, b) => a.timestamp - b.timestamp || a.hash.localeCompare(b.hash))
  const revokedAt = seed.revokedAt ?? Infinity
  change(-Infinity, () => {})
  grants.filter((post) => post.timestamp <= revokedAt).forEach(apply)
  if (revokedAt < Infinity) change(revokedAt, revokeSeed, outlivingSeed)
  grants.filter((post) => post.timestamp > revokedAt).forEach(apply)
  return roleBefore
}

function highest(assignments) {
  return HIGHEST_FIRST.find((role) => assignments.some((assignment) => assignment.role === role))
}
