import { describe, expect, it } from 'vitest'
import { aleph, bert, cashew, effectOf, inTest, privately, story, ursula, xu } from './story.ts'

function withMods() {
  const s = story()
  s.role(ursula, aleph, 'mod')
  s.role(ursula, bert, 'mod')
  return s
}

describe('authority', () => {
  it.each(['admin', 'mod'])('applies the actions of any %s (moderation 4.2.1, 5.1.2)', (role) => {
    const s = story()
    s.role(ursula, aleph, role)
    s.act(aleph, 'hide-user', xu)
    const stranger = s.act(bert, 'hide-user', cashew)
    expect([s.view().hidesUser(xu), s.view().hidesUser(cashew)]).toEqual([true, false])
    expect(effectOf(s.view(), stranger)).toBe('no-authority')
  })

  it('applies only actions that are newer than the role (moderation 4.4.3, 4.4.4)', () => {
    const s = story()
    s.act(aleph, 'hide-user', bert)
    const { timestamp } = s.role(ursula, aleph, 'mod')
    s.act(aleph, 'hide-user', cashew, { timestamp })
    s.act(aleph, 'hide-user', xu, { timestamp: timestamp + 1 })
    expect([bert, cashew, xu].map((user) => s.view().hidesUser(user))).toEqual([false, false, true])
  })

  it('keeps the actions of a mod who falls, and takes no new ones (moderation 4.4.4)', () => {
    const s = story()
    s.role(ursula, aleph, 'admin')
    s.role(aleph, bert, 'mod')
    s.act(bert, 'hide-user', xu)
    s.role(ursula, aleph, 'user')
    s.act(bert, 'hide-user', [xu, cashew])
    expect([s.view().hidesUser(xu), s.view().hidesUser(cashew)]).toEqual([true, false])
  })

  it("lets a former mod take back their own action, but nobody else's (moderation 4.4.2)", () => {
    const s = withMods()
    s.act(bert, 'hide-user', xu)
    s.act(aleph, 'hide-user', [xu, cashew])
    s.role(ursula, aleph, 'user')
    s.act(aleph, 'unhide-user', [xu, cashew])
    expect([s.view().hidesUser(xu), s.view().hidesUser(cashew)]).toEqual([true, false])
  })

  it("confines a channel's mod to actions that name the channel (moderation 4.1, 5.1.3.1)", () => {
    const s = story()
    s.role(ursula, aleph, 'mod', inTest)
    s.act(aleph, 'hide-user', xu, { channel: 'TEST' })
    s.act(aleph, 'hide-user', bert)
    s.act(aleph, 'drop-channel', [], { channel: 'other' })
    s.block(aleph, cashew)
    const view = s.view()
    expect([view.hidesUser(xu, 'test'), view.hidesUser(xu, 'other'), view.hidesUser(xu)]).toEqual([
      true,
      false,
      false,
    ])
    expect([view.hidesUser(bert, 'test'), view.dropsChannel('other'), view.blocks(cashew)]).toEqual([
      false,
      false,
      false,
    ])
  })

  it("keeps a cabal mod's actions out of a channel where the local user denies them the role", () => {
    const s = story()
    s.role(ursula, aleph, 'admin')
    s.role(aleph, bert, 'mod')
    s.role(ursula, bert, 'user', inTest)
    s.act(bert, 'hide-user', xu)
    expect([s.view().hidesUser(xu, 'test'), s.view().hidesUser(xu, 'other')]).toEqual([false, true])
  })

  it('undoes an action that its author deletes (moderation 4.4.4)', () => {
    const s = withMods()
    s.act(aleph, 'hide-user', xu)
    s.remove(s.act(aleph, 'unhide-user', xu))
    s.remove(s.act(aleph, 'hide-user', cashew))
    expect([s.view().hidesUser(xu), s.view().hidesUser(cashew)]).toEqual([true, false])
  })

  it("ignores someone else's local-only post, and actions without a target (moderation 4.5, 5.1.3)", () => {
    const s = withMods()
    const invalid = [
      s.act(aleph, 'hide-user', xu, privately),
      s.act(aleph, 'hide-user', []),
      s.act(aleph, 'drop-post', [], inTest),
      s.act(aleph, 'drop-channel', []),
      s.act(aleph, 'drop-channel', xu, inTest),
      s.block(ursula, ursula),
    ]
    const view = s.view()
    expect(invalid.map((post) => effectOf(view, post))).toEqual(Array(6).fill('invalid'))
    expect([view.hidesUser(xu), view.dropsChannel('test'), view.blocks(ursula)]).toEqual([
      false,
      false,
      false,
    ])
  })
})

describe('conflicts', () => {
  it('lets the newest action win (moderation 4.4.5)', () => {
    const s = withMods()
    const hide = s.act(aleph, 'hide-user', xu)
    s.act(bert, 'unhide-user', xu)
    expect(s.view().hidesUser(xu)).toBe(false)
    expect(effectOf(s.view(), hide)).toBe('overruled')
  })

  it('breaks a tie by the greater hash', () => {
    const s = withMods()
    s.act(aleph, 'hide-user', xu, { timestamp: 100, hash: 'f' })
    s.act(bert, 'unhide-user', xu, { timestamp: 100, hash: 'e' })
    expect(s.view().hidesUser(xu)).toBe(true)
  })

  it("lets the local user's action win, however old and in whichever context (moderation 4.4.5)", () => {
    const s = withMods()
    s.act(ursula, 'unhide-user', xu)
    s.act(ursula, 'hide-user', cashew)
    s.act(aleph, 'hide-user', xu)
    s.act(aleph, 'unhide-user', cashew, inTest)
    expect([s.view().hidesUser(xu), s.view().hidesUser(cashew, 'test')]).toEqual([false, true])
  })

  it('lets a newer cabal-wide action reach every channel (moderation 4.1.1)', () => {
    const s = withMods()
    s.act(aleph, 'hide-user', xu, inTest)
    s.act(bert, 'unhide-user', xu)
    expect(s.view().hidesUser(xu, 'test')).toBe(false)
  })

  it('protects authorities and the local user from all but the local user (moderation 4.4.5)', () => {
    const s = withMods()
    const hide = s.act(aleph, 'hide-user', [bert, ursula, xu])
    expect([bert, ursula, xu].map((user) => s.view().hidesUser(user))).toEqual([false, false, true])
    expect(effectOf(s.view(), hide)).toBe('partly-applied')
    s.act(ursula, 'hide-user', bert)
    expect(s.view().hidesUser(bert)).toBe(true)
  })

  it("protects a channel's mod in that channel, and from blocks (moderation 4.4.5)", () => {
    const s = withMods()
    s.role(ursula, xu, 'mod', inTest)
    s.act(aleph, 'hide-user', xu)
    s.block(aleph, xu)
    const view = s.view()
    expect([view.hidesUser(xu, 'test'), view.hidesUser(xu, 'other'), view.blocks(xu)]).toEqual([
      false,
      true,
      false,
    ])
  })

  it('protects the posts of authorities and of the local user (moderation 4.4.5)', () => {
    const s = withMods()
    const texts = [s.text(bert), s.text(ursula)]
    const hashes = texts.map(({ hash }) => hash)
    s.act(aleph, 'hide-post', hashes, inTest)
    s.act(aleph, 'drop-post', hashes, inTest)
    const view = s.view()
    expect(texts.filter((text) => view.hides(text) || view.drops(text))).toEqual([])
    const log = view.log({ find: (hash) => texts.find((text) => text.hash === hash) })
    expect(log.slice(-2).map(({ effect }) => effect)).toEqual(['protected', 'protected'])
  })

  it('leaves a promoted user hidden and blocked until someone else undoes it (moderation 4.4.5)', () => {
    const s = withMods()
    const sanctions = () => [s.view().hidesUser(xu), s.view().blocks(xu)]
    s.act(aleph, 'hide-user', xu)
    s.block(aleph, xu)
    s.role(ursula, xu, 'admin')
    s.act(xu, 'unhide-user', xu)
    s.unblock(xu, xu)
    expect(sanctions()).toEqual([true, true])
    s.act(bert, 'unhide-user', xu)
    s.unblock(bert, xu)
    expect(sanctions()).toEqual([false, false])
  })
})

describe('hiding and dropping', () => {
  const otherTypes = (s) => ['join', 'leave'].map((type) => s.post(xu, { type, channel: 'test' }))

  it("hides a user's old and new texts, and still stores them (moderation 5.1.3.4)", () => {
    const s = withMods()
    const old = s.text(xu)
    s.act(aleph, 'hide-user', xu)
    const texts = [old, s.text(xu), s.post(xu, { type: 'extension' })]
    const view = s.view()
    expect(texts.filter((post) => view.hides(post) && !view.refuses(post))).toEqual(texts)
    expect(view.hides(s.post(xu, { type: 'topic', channel: 'test' }))).toBe(false)
    s.act(aleph, 'unhide-user', xu)
    expect(s.view().hides(old)).toBe(false)
  })

  it('hides only a text post, and still stores and serves it (moderation 5.1.3.5)', () => {
    const s = withMods()
    const posts = [s.text(xu), s.post(xu, { type: 'topic', channel: 'test' }), ...otherTypes(s)]
    const [text] = posts
    s.act(
      aleph,
      'hide-post',
      posts.map(({ hash }) => hash),
      inTest,
    )
    expect(posts.filter((post) => s.view().hides(post))).toEqual([text])
    expect([s.view().refuses(text), s.view().withholding([cashew]).withholds(text)]).toEqual([false, false])
    s.act(aleph, 'unhide-post', text.hash, inTest)
    expect(s.view().hides(text)).toBe(false)
  })

  it("needs an action on a post to name the post's channel (moderation 5.1.3.2)", () => {
    const s = withMods()
    const text = s.text(xu, 'other')
    s.act(aleph, 'hide-post', text.hash, inTest)
    s.act(aleph, 'drop-post', text.hash, inTest)
    const view = s.view()
    expect([view.hides(text), view.drops(text), view.dropsHash(text.hash, 'other')]).toEqual([
      false,
      false,
      false,
    ])
    expect(view.log({ find: () => text }).filter(({ effect }) => effect === 'invalid')).toHaveLength(2)
  })

  it('takes an action on a post that names no channel as cabal-wide (moderation 4.1.1)', () => {
    const s = withMods()
    const [hidden, dropped, kept] = [s.text(xu), s.text(xu), s.text(xu)]
    const actions = [s.act(aleph, 'hide-post', hidden.hash), s.act(aleph, 'drop-post', dropped.hash)]
    s.role(ursula, 'local', 'mod', inTest)
    s.act('local', 'drop-post', kept.hash)
    const view = s.view()
    expect([view.hides(hidden), view.drops(dropped), view.drops(kept)]).toEqual([true, true, false])
    const log = view.log({ find: (hash) => [hidden, dropped].find((text) => text.hash === hash) })
    expect(log.filter(({ post }) => actions.includes(post)).map(({ effect }) => effect)).toEqual([
      'applied',
      'applied',
    ])
    s.act(bert, 'unhide-post', hidden.hash, inTest)
    expect(s.view().hides(hidden)).toBe(false)
  })

  it('drops only texts and topics, and asks for them again after an undrop (moderation 4.4.6, 5.1.3.6)', () => {
    const s = withMods()
    const posts = [s.text(xu), s.post(xu, { type: 'topic', channel: 'test' }), ...otherTypes(s)]
    const [text, topic] = posts
    s.act(
      aleph,
      'drop-post',
      posts.map(({ hash }) => hash),
      inTest,
    )
    const dropped = s.view()
    expect(posts.filter((post) => dropped.drops(post) && dropped.refuses(post))).toEqual([text, topic])
    expect(dropped.dropsHash(text.hash, 'Test')).toBe(true)
    s.act(aleph, 'undrop-post', text.hash, inTest)
    expect([s.view().refuses(text), s.view().dropsHash(text.hash, 'test')]).toEqual([false, false])
  })

  it('drops a whole channel but for its moderation, until it is undropped (moderation 5.1.3.7)', () => {
    const s = withMods()
    const drop = s.act(aleph, 'drop-channel', [], { channel: 'Test' })
    const posts = [s.text(ursula), ...otherTypes(s)]
    const view = s.view()
    expect([...posts, drop, s.text(xu, 'other')].filter((post) => view.drops(post))).toEqual(posts)
    expect(view.dropsChannel('TEST')).toBe(true)
    s.act(bert, 'undrop-channel', [], inTest)
    expect(posts.filter((post) => s.view().refuses(post))).toEqual([])
  })
})
