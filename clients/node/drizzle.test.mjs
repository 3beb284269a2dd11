import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { after, test } from 'node:test'
import { and, arrayContains, count, eq, l2Distance, sql } from 'drizzle-orm'
import { drizzle } from 'drizzle-orm/node-postgres'
import { migrate } from 'drizzle-orm/node-postgres/migrator'
import * as schema from './drizzle-schema.mjs'

const { owners, places } = schema
const db = drizzle(process.env.URL, { schema })
after(() => db.$client.end())

const kit = (command, OUT = 'migrations') =>
  execFileSync('node_modules/.bin/drizzle-kit', [command, '--config=drizzle.config.mjs'], { encoding: 'utf8', env: { ...process.env, OUT } })

test('generated migrations leave no drift', async () => {
  await db.execute('DROP TABLE items')
  kit('generate')
  await migrate(db, { migrationsFolder: 'migrations' })
  assert.match(kit('push'), /No changes detected/)
})

test('push mends drift', async () => {
  await db.execute('ALTER TABLE places DROP tags, ALTER price TYPE real, DROP CONSTRAINT fair')
  assert.match(kit('push'), /Changes applied/)
  assert.match(kit('push'), /No changes detected/)
})

test('pull', () => {
  kit('pull', 'pulled')
  const pulled = readFileSync('pulled/schema.ts', 'utf8')
  for (const part of ['vector({ dimensions: 3 })', 'op("vector_l2_ops")', 'pgEnum("kind", [\'shop\', \'home\'])', '.onDelete("cascade")', 'pgView("dear"']) {
    assert.ok(pulled.includes(part), part)
  }
})

test('write', async () => {
  await db.transaction(async (tx) => {
    const [{ id }] = await tx.insert(owners).values({ name: 'ann' }).returning()
    await tx.insert(places).values(Array.from({ length: 50 }, (_, n) => ({ ownerId: id, embedding: [n, 0, 0], geom: [n, n], tags: ['a'] })))
    await assert.rejects(tx.transaction((inner) => inner.insert(owners).values({ name: 'ann' })), (error) => error.cause.code === '23505')
    await tx.insert(owners).values({ name: 'ann' }).onConflictDoUpdate({ target: owners.name, set: { kind: 'home' } })
  })
  assert.deepEqual(await db.select({ n: count() }).from(places).innerJoin(owners, eq(owners.kind, 'home')), [{ n: 50 }])
})

test('search', async () => {
  const edge = sql.placeholder('edge')
  const search = db.select({ embedding: places.embedding }).from(places).where(and(sql`geom && ST_MakeEnvelope(0, 0, ${edge}, ${edge})`, arrayContains(places.tags, ['a'])))
    .orderBy(l2Distance(places.embedding, [99, 0, 0])).limit(1).prepare('search')
  assert.deepEqual(await search.execute({ edge: 9 }), [{ embedding: [9, 0, 0] }])
})

test('relational query', async () => {
  const owner = await db.query.owners.findFirst({ with: { places: { columns: { embedding: true }, orderBy: places.id, limit: 2 } } })
  assert.deepEqual(owner.places, [{ embedding: [0, 0, 0] }, { embedding: [1, 0, 0] }])
})
