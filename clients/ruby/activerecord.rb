require "active_record"
require "minitest/autorun"
require "stringio"

ActiveRecord::Base.establish_connection(ENV.fetch("URL"))
ActiveRecord::Migration.verbose = false

class Item < ActiveRecord::Base
  has_many :notes
end

class Note < ActiveRecord::Base
  belongs_to :item
end

class CreateNotes < ActiveRecord::Migration[7.2]
  def change
    create_enum :mood, %w[sad glad]
    create_table :notes, id: :uuid, comment: "on items" do |t|
      t.references :item, foreign_key: { on_delete: :cascade }
      t.string :title, limit: 30, null: false, default: "none", index: { unique: true }
      t.text :code, collation: "C"
      t.enum :mood, enum_type: :mood, default: "glad"
      t.integer :stars, array: true, default: []
      t.decimal :price, precision: 8, scale: 2, default: 0
      t.jsonb :meta, default: {}, index: { using: :gin }
      t.virtual :size, type: :integer, as: "length(title)", stored: true
      t.interval :span
      t.inet :address
      t.timestamps
      t.index "lower(title) DESC", name: "by_title", where: "price > 0"
      t.check_constraint "length(title) > 1", name: "titled"
    end
  end
end

class ReviseNotes < ActiveRecord::Migration[7.2]
  def change
    change_table(:notes, bulk: true) { |t| t.boolean :read, default: false, null: false }
    change_column_default :notes, :title, from: "none", to: "untitled"
    add_unique_constraint :notes, %i[item_id code], deferrable: :deferred
    rename_column :notes, :span, :duration
    rename_table :notes, :remarks
  end
end

class ActiveRecordTest < Minitest::Test
  def pool = ActiveRecord::Base.connection_pool
  def schema = ActiveRecord::SchemaDumper.dump(pool, StringIO.new).string
  def migrate(direction) = ActiveRecord::Migrator.new(direction, [CreateNotes.new("CreateNotes", 1)], pool.schema_migration, pool.internal_metadata).migrate

  def setup = migrate(:up)
  def teardown = migrate(:down)

  def test_search
    inside = Item.where("geom && ST_MakeEnvelope(0, 0, :edge, :edge, 4326)", edge: 20).where(ts: Time.utc(2024)..)
    assert_equal [20, 19], inside.order(Arel.sql("embedding <-> '[99,0,0]'")).limit(2).pluck(:id)
    assert_includes inside.explain.inspect, "items"
  end

  def test_values_come_back
    values = { stars: [4, 5], span: 90.minutes, meta: { "a" => 1 }, mood: "sad", price: 1.25, address: IPAddr.new("10.0.0.1") }
    note = Item.find(1).notes.create!(values).reload
    assert_equal [*values.values, 4], note.values_at(*values.keys, :size)
  end

  def test_bulk_writes
    Note.create!(title: "first")
    Note.upsert_all((1..500).map { { title: "note #{_1}", item_id: 2 } } << { title: "first", item_id: 3 }, unique_by: :title)
    assert_equal({ 2 => 500, 3 => 1 }, Item.joins(:notes).group(:id).count)
    assert_equal 501, Note.find_each(batch_size: 200).count
    assert_equal 1, Item.eager_load(:notes).where(notes: { title: "first" }).first.notes.size
    pool.lease_connection.disable_referential_integrity { Note.create!(item_id: -1) }
  end

  def test_errors
    Note.create!.with_lock do
      assert_raises(ActiveRecord::RecordNotUnique) { Note.transaction(requires_new: true) { Note.create! } }
      assert_raises(ActiveRecord::ValueTooLong) { Note.transaction(requires_new: true) { Note.create!(title: "x" * 31) } }
    end
    assert_raises(ActiveRecord::InvalidForeignKey) { Note.update_all(item_id: -1) }
  end

  def test_schema_dump
    dumped = schema
    ['create_enum "mood", ["sad", "glad"]', 't.string "title", limit: 30, default: "none", null: false', 't.text "code", collation: "C"',
     't.index "lower((title)::text) DESC", name: "by_title", where: "(price > (0)::numeric)"', 'as: "length((title)::text)"',
     't.check_constraint "length(title::text) > 1", name: "titled"', 'add_foreign_key "notes", "items", on_delete: :cascade'].each { assert_includes dumped, _1 }
  end

  def test_a_migration_is_reversed
    before = schema
    ReviseNotes.migrate(:up)
    assert_includes schema, "deferrable: :deferred"
    ReviseNotes.migrate(:down)
    assert_equal before, schema
  end

  def test_sequences
    connection = pool.lease_connection
    connection.create_table(:counted, force: true)
    connection.execute("INSERT INTO counted VALUES (41)")
    connection.reset_pk_sequence!("counted")
    assert_equal 42, connection.insert("INSERT INTO counted DEFAULT VALUES")
    connection.reset!
  end
end
