import { relations, sql } from 'drizzle-orm'
import * as pg from 'drizzle-orm/pg-core'

// Drizzle's own geometry() never reads back as it was declared, from PostgreSQL either.
const point = pg.customType({ dataType: () => 'geometry', toDriver: ([x, y]) => `POINT(${x} ${y})` })

export const kind = pg.pgEnum('kind', ['shop', 'home'])
export const tickets = pg.pgSequence('tickets', { startWith: 100, cache: 10 })

export const owners = pg.pgTable('owners', {
  id: pg.integer().primaryKey().generatedAlwaysAsIdentity(),
  key: pg.uuid().defaultRandom(),
  name: pg.varchar({ length: 20 }).notNull().unique(),
  kind: kind().default('shop'),
})

export const places = pg.pgTable('places', {
  id: pg.serial().primaryKey(),
  ownerId: pg.integer().references(() => owners.id, { onDelete: 'cascade' }),
  price: pg.numeric({ precision: 8, scale: 2 }),
  tags: pg.text().array(),
  meta: pg.jsonb().default({}),
  added: pg.timestamp({ withTimezone: true }).defaultNow(),
  embedding: pg.vector({ dimensions: 3 }),
  geom: point(),
}, (place) => [
  pg.index('near').using('hnsw', place.embedding.op('vector_l2_ops')),
  pg.index('inside').using('gist', place.geom),
  pg.index('newest').on(place.ownerId, place.added.desc()),
  pg.check('fair', sql`price >= 0`),
])

export const dear = pg.pgView('dear', { id: pg.integer() }).as(sql`SELECT id FROM owners WHERE id > 5`)

export const ownersPlaces = relations(owners, ({ many }) => ({ places: many(places) }))
export const placesOwner = relations(places, ({ one }) => ({ owner: one(owners, { fields: [places.ownerId], references: [owners.id] }) }))
