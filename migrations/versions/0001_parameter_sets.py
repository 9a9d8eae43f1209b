"""Parameter sets, the pairs that each covers, and triggers that keep both from changing."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_TABLES = ("parameter_sets", "parameter_set_pairs")
_REFUSAL = "'parameter sets are immutable'"


def upgrade() -> None:
    serial = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
    op.create_table(
        "parameter_sets",
        sa.Column("serial", serial, primary_key=True),
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("name", sa.Text),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("model_type", sa.Text, nullable=False),
        sa.Column("valuation_date", sa.Date, nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("software_version", sa.Text, nullable=False),
        sa.Column("document", sa.Text, nullable=False),
        sa.Column("inputs", sa.Text, nullable=False),
        sa.UniqueConstraint("id", name="uq_parameter_sets_id"),
        sa.UniqueConstraint("name", "version", name="uq_parameter_sets_name_version"),
    )
    op.create_index("ix_parameter_sets_model_type", "parameter_sets", ["model_type", "serial"])
    op.create_index("ix_parameter_sets_valuation_date", "parameter_sets", ["valuation_date", "serial"])
    op.create_table(
        "parameter_set_pairs",
        sa.Column("pair", sa.Text, primary_key=True),
        sa.Column("serial", serial, sa.ForeignKey("parameter_sets.serial"), primary_key=True),
    )
    if op.get_bind().dialect.name == "sqlite":
        _forbid_changes_in_sqlite()
    else:
        _forbid_changes_in_postgres()


def _forbid_changes_in_sqlite() -> None:
    for table in _TABLES:
        for change in ("update", "delete"):
            op.execute(
                f"CREATE TRIGGER {table}_no_{change} BEFORE {change} ON {table} "
                f"BEGIN SELECT RAISE(ABORT, {_REFUSAL}); END"
            )


def _forbid_changes_in_postgres() -> None:
    op.execute(
        "CREATE FUNCTION refuse_parameter_set_change() RETURNS trigger LANGUAGE plpgsql AS "
        f"$$ BEGIN RAISE EXCEPTION {_REFUSAL} USING ERRCODE = 'integrity_constraint_violation'; END $$"
    )
    for table in _TABLES:
        op.execute(
            f"CREATE TRIGGER {table}_immutable BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
            "FOR EACH STATEMENT EXECUTE FUNCTION refuse_parameter_set_change()"
        )
