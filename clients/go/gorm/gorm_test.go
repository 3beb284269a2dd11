package gorm_test

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"gorm.io/driver/postgres"
	"gorm.io/gorm"
	"gorm.io/gorm/clause"
	"gorm.io/gorm/logger"
)

type Owner struct {
	gorm.Model
	Name   string `gorm:"size:20;uniqueIndex;not null;comment:shown to all"`
	Key    string `gorm:"type:uuid;default:gen_random_uuid()"`
	Kind   string `gorm:"default:shop"`
	Places []Place
	Labels []Label `gorm:"many2many:owner_labels"`
}

type Label struct {
	ID   int32
	Text string `gorm:"unique"`
}

type Place struct {
	ID        uint
	OwnerID   uint      `gorm:"index:by_owner,sort:desc"`
	Price     float64   `gorm:"type:numeric(8,2);check:fair,price >= 0"`
	Open      bool      `gorm:"default:true"`
	Added     time.Time `gorm:"default:now()"`
	Embedding string    `gorm:"type:vector(3)"`
	Geom      string    `gorm:"type:geometry(Point,4326);index:,type:gist"`
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// migrated returns a database with one owner, who has 50 places.
func migrated(t *testing.T) *gorm.DB {
	db, err := gorm.Open(postgres.Open(os.Getenv("URL")), &gorm.Config{TranslateError: true, Logger: logger.Discard, CreateBatchSize: 20})
	must(t, err)
	must(t, db.AutoMigrate(&Owner{}, &Place{}))
	t.Cleanup(func() { must(t, db.Migrator().DropTable(&Owner{}, &Place{}, &Label{}, "owner_labels")) })
	owner := Owner{Name: "ann", Labels: []Label{{Text: "new"}}}
	for n := range 50 {
		owner.Places = append(owner.Places, Place{Embedding: fmt.Sprintf("[%d,0,0]", n), Geom: fmt.Sprintf("SRID=4326;POINT(%d %[1]d)", n)})
	}
	must(t, db.Create(&owner).Error)
	return db
}

func TestMigratingAgainChangesNothing(t *testing.T) {
	db := migrated(t)
	must(t, db.Callback().Raw().After("gorm:raw").Register("watch", func(db *gorm.DB) {
		if sql := db.Statement.SQL.String(); strings.HasPrefix(sql, "ALTER") || strings.HasPrefix(sql, "CREATE") {
			t.Error(sql)
		}
	}))
	must(t, db.AutoMigrate(&Owner{}, &Place{}))
}

func TestAlterAndReflect(t *testing.T) {
	db := migrated(t)
	type Owner struct {
		Name string `gorm:"size:40"`
		Age  int16  `gorm:"default:7"`
	}
	m := db.Migrator()
	must(t, errors.Join(db.AutoMigrate(&Owner{}), m.RenameColumn(&Owner{}, "age", "years"), m.RenameIndex(&Place{}, "by_owner", "owned"), m.DropConstraint(&Place{}, "fair")))
	columns, err := m.ColumnTypes(&Owner{})
	must(t, err)
	if length, _ := columns[slices.IndexFunc(columns, func(c gorm.ColumnType) bool { return c.Name() == "name" })].Length(); length != 40 {
		t.Error("length", length)
	}
	if indexes, err := m.GetIndexes(&Place{}); err != nil || len(indexes) != 2 || m.HasConstraint(&Place{}, "fair") || !m.HasColumn(&Owner{}, "years") {
		t.Error(indexes, err)
	}
}

func TestSearch(t *testing.T) {
	var found []string
	must(t, migrated(t).Model(&Place{}).Where("geom && ST_MakeEnvelope(0, 0, @edge, @edge, 4326)", map[string]any{"edge": 9}).
		Order(clause.OrderBy{Expression: gorm.Expr("embedding <-> ?", "[99,0,0]")}).Limit(2).Pluck("embedding", &found).Error)
	if !slices.Equal(found, []string{"[9,0,0]", "[8,0,0]"}) {
		t.Error(found)
	}
}

func TestUpsertAndPreload(t *testing.T) {
	db, owner := migrated(t), Owner{}
	upsert := clause.OnConflict{Columns: []clause.Column{{Name: "name"}}, DoUpdates: clause.AssignmentColumns([]string{"kind"})}
	must(t, db.Clauses(upsert).Create(&Owner{Name: "ann", Kind: "home"}).Error)
	must(t, db.Preload(clause.Associations).Clauses(clause.Locking{Strength: "UPDATE"}).First(&owner).Error)
	if owner.Kind != "home" || len(owner.Places) != 50 || len(owner.Labels) != 1 {
		t.Error(owner)
	}
}

func TestErrorsInNestedTransactions(t *testing.T) {
	must(t, migrated(t).Transaction(func(tx *gorm.DB) error {
		if err := tx.Transaction(func(tx *gorm.DB) error { return tx.Create(&Owner{Name: "ann"}).Error }); !errors.Is(err, gorm.ErrDuplicatedKey) {
			t.Error(err)
		}
		return tx.Delete(&Owner{}, "name = ?", "ann").Error
	}))
}
