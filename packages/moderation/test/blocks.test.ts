import { describe, expect, it } from 'vitest'
import { aleph, bert, cashew, effectOf, privately, story, ursula, xu } from './story.ts'

describe('a block', () => {
  it('refuses new posts and keeps old ones (moderation 4.6, 4.6.1, 5.1.4)', () => {
    const s = story()
    const old = s.text(xu)
    s.block(ursula, xu)
    const view = s.view()
    expect([view.drops(old), view.hides(old)]).toEqual([false, false])
    expect([view.refuses(s.text(xu)), view.refuses(s.text(bert))]).toEqual([true, false])
  })

  it('by an authority acts as our own, and by anyone else does not (moderation 4.6.1)', () => {
    const s = story()
    s.role(ursula, aleph, 'mod')
    s.block(aleph, xu)
    s.block(bert, cashew, { drop: true })
    const view = s.view()
    expect([view.blocks(xu), view.refuses(s.text(xu))]).toEqual([true, true])
    expect([view.blocks(cashew), view.refuses(s.text(cashew))]).toEqual([false, false])
    expect([...view.withholding([xu]).authors].sort()).toEqual([aleph, ursula])
  })

  it('drops all but deletes and moderation posts (moderation 5.1.4)', () => {
    const s = story()
    const posts = [s.text(xu), s.post(xu, { type: 'info' })]
    const kept = [
      s.post(xu, { type: 'delete' }),
      s.role(xu, bert, 'mod'),
      s.block(xu, bert),
      s.unblock(xu, bert),
    ]
    s.block(ursula, xu, { drop: true })
    const view = s.view()
    expect([...posts, ...kept].filter((post) => view.drops(post))).toEqual(posts)
    expect(kept.filter((post) => view.refuses(post))).toEqual([])
  })

  it('leaves old posts dropped after an unblock, until an undrop (moderation 4.4.6.1, 5.1.5)', () => {
    const s = story()
    const before = s.text(xu)
    const block = s.block(ursula, xu, { drop: true })
    const during = s.text(xu)
    s.unblock(ursula, xu)
    const texts = [before, during, s.text(xu)]
    expect(texts.map((text) => s.view().refuses(text))).toEqual([true, true, false])
    expect(effectOf(s.view(), block)).toBe('partly-applied')
    s.block(ursula, xu)
    expect(texts.map((text) => s.view().drops(text))).toEqual([true, true, false])
    s.unblock(ursula, xu, { undrop: true })
    expect(texts.map((text) => s.view().refuses(text))).toEqual([false, false, false])
    expect(effectOf(s.view(), block)).toBe('superseded')
  })

  it('yields to a newer unblock by another authority (moderation 4.4.5)', () => {
    const s = story()
    s.role(ursula, aleph, 'mod')
    s.role(ursula, bert, 'mod')
    const block = s.block(aleph, xu)
    s.unblock(bert, xu)
    expect(s.view().blocks(xu)).toBe(false)
    expect(effectOf(s.view(), block)).toBe('overruled')
  })

  it("yields to the local user's word, however old (moderation 4.4.5, 5.1.4)", () => {
    const s = story()
    s.role(ursula, aleph, 'mod')
    const evidence = s.text(cashew)
    s.unblock(ursula, xu)
    s.block(ursula, cashew)
    s.block(aleph, [xu, cashew, ursula], { drop: true })
    s.unblock(aleph, cashew)
    const view = s.view()
    expect([xu, cashew, ursula].map((user) => view.blocks(user))).toEqual([false, true, false])
    expect([evidence, s.text(xu), s.text(ursula)].filter((text) => view.drops(text))).toEqual([])
  })

  it("outlasts its author's role, who can still take it back (moderation 4.4.2, 4.4.4)", () => {
    const s = story()
    const old = s.text(xu)
    const sanctions = () => [s.view().blocks(xu), s.view().drops(old)]
    s.role(ursula, aleph, 'mod')
    s.block(aleph, xu, { drop: true })
    s.role(ursula, aleph, 'user')
    expect(sanctions()).toEqual([true, true])
    s.unblock(aleph, xu)
    expect(sanctions()).toEqual([false, true])
    s.unblock(aleph, xu, { undrop: true })
    expect(sanctions()).toEqual([false, false])
  })

  it('makes us refuse its author once we are notified (moderation 4.6.1)', () => {
    const s = story()
    s.block(aleph, ursula, { notify: true })
    s.block(bert, ursula)
    expect([aleph, bert].map((user) => s.view().refuses(s.text(user)))).toEqual([true, false])
    expect([s.view().blocks(aleph), s.view().drops(s.text(aleph))]).toEqual([false, false])
    s.unblock(aleph, ursula)
    expect(s.view().refuses(s.text(aleph))).toBe(false)
  })
})

describe('withholding', () => {
  const sentTo = (view, peer, posts) => posts.filter((post) => !view.withholding(peer).withholds(post))

  it("keeps a stranger's block in both directions, until the unblock (moderation 4.6, 4.6.1.1)", () => {
    const s = story()
    const texts = [s.text(aleph), s.text(bert), s.text(ursula)]
    const [byAleph, byBert, ours] = texts
    s.block(aleph, bert)
    expect(sentTo(s.view(), [bert], texts)).toEqual([byBert, ours])
    expect(sentTo(s.view(), [aleph], texts)).toEqual([byAleph, ours])
    expect(sentTo(s.view(), [cashew], texts)).toEqual(texts)
    expect(s.view().blocks(bert)).toBe(false)
    s.unblock(aleph, bert)
    expect([sentTo(s.view(), [aleph], texts), sentTo(s.view(), [bert], texts)]).toEqual([texts, texts])
  })

  it('applies to every key that the peer may have, and to no unauthenticated peer (moderation 4.6.1.1)', () => {
    const s = story()
    const posts = [s.text(aleph), s.block(aleph, bert)]
    expect(sentTo(s.view(), [xu, bert], posts)).toEqual([])
    expect(sentTo(s.view(), [], posts)).toEqual([posts[0]])
  })

  it('keeps silent blocks from an unauthenticated peer, who may be their recipient (moderation 5.1.4)', () => {
    const s = story()
    const open = [
      s.block(aleph, bert, { notify: true }),
      s.unblock(aleph, bert),
      s.block(aleph, bert, { notify: true }),
    ]
    s.block(aleph, xu)
    s.unblock(aleph, [bert, xu])
    expect(sentTo(s.view(), [], s.posts)).toEqual(open)
  })

  it('sends a silent block and its unblock to all but the blocked user (moderation 4.6, 5.1.4)', () => {
    const s = story()
    s.block(aleph, [bert, xu])
    s.unblock(aleph, bert)
    expect(sentTo(s.view(), [bert], s.posts)).toEqual([])
    expect(sentTo(s.view(), [cashew], s.posts)).toEqual(s.posts)
  })

  it('holds back an unblock whose block is unknown', () => {
    const s = story()
    s.unblock(aleph, bert)
    expect(sentTo(s.view(), [bert], s.posts)).toEqual([])
  })

  it('sends a notifying block and its unblock, and nothing between them (moderation 5.1.4)', () => {
    const s = story()
    s.block(bert, aleph)
    const block = s.block(aleph, bert, { notify: true })
    const later = [s.text(aleph), s.block(aleph, xu, { notify: true }), s.role(aleph, xu, 'mod')]
    expect(sentTo(s.view(), [bert], [block, ...later])).toEqual([block])
    const unblock = s.unblock(aleph, bert)
    const silent = [s.block(aleph, bert), s.unblock(aleph, bert)]
    expect(sentTo(s.view(), [bert], [block, unblock, ...silent])).toEqual([block, unblock])
  })

  it('keeps only our own posts from a user whom we drop privately (moderation 5.1.4.1)', () => {
    const s = story()
    const [ours, theirs, other] = [s.text(ursula), s.text(xu), s.text(bert)]
    s.block(ursula, xu, { drop: true, notify: true, ...privately })
    expect(s.view().drops(theirs)).toBe(true)
    expect(sentTo(s.view(), [xu], [ours, other, ...s.posts])).toEqual([other])
    expect(sentTo(s.view(), [bert], [ours, theirs, ...s.posts])).toEqual([ours, theirs])
  })

  it('sends our posts again after a private unblock of a public block', () => {
    const s = story()
    s.block(ursula, xu)
    s.unblock(ursula, xu, privately)
    expect(s.view().withholding([xu]).authors).toEqual(new Set())
  })

  it('sends no one a local-only post, or a role that was declined (moderation 4.5, 5.2.1.1)', () => {
    const s = story()
    s.role(ursula, aleph, 'mod', privately)
    s.role(ursula, bert, 'mod')
    const hide = s.act(ursula, 'hide-user', xu)
    const view = s.view({ declined: new Set([bert]) })
    expect([sentTo(view, [], s.posts), sentTo(view, [aleph], s.posts)]).toEqual([[hide], [hide]])
  })
})
