"""What the log knows of one change."""

from datetime import UTC, datetime
from typing import Literal, Self

from pydantic import BaseModel, Field, JsonValue

from app.service.shelf.rule import RuleFields
from app.store.change_log import ChangeRow

Kind = Literal["rules", "settings", "import"]
MAX_CHANGE_ID = 2**63 - 1


class RuleChange(BaseModel):
    name: str
    before: RuleFields | None = Field(description="Null if the rule was added.")
    after: RuleFields | None = Field(description="Null if the rule was deleted.")


class SettingChange(BaseModel):
    name: str
    before: JsonValue
    after: JsonValue


class CatalogChange(BaseModel):
    added: int
    changed: int
    removed: int
    removed_titles: list[str] = Field(description="Of the first few. An id stands in for a title.")
    reordered: bool
    kept: int = Field(
        default=0, description="Products in which an undo left a newer change standing."
    )


class ChangeDetails(BaseModel):
    summary: str | None = Field(default=None, description="What the dashboard called the change.")
    rules: list[RuleChange] = []
    settings: list[SettingChange] = []
    products: CatalogChange | None = None
    redo: bool = Field(default=False, description="It took an undo back.")
    reset: bool = Field(default=False, description="What was learned was dropped, for good.")


class ChangeEntry(ChangeDetails):
    id: int
    time: datetime
    kind: Kind
    undoes: int | None = Field(description="The id of the change that this one took back.")
    undone_by: int | None
    obstacle: str | None = Field(default=None, description="Why it cannot be undone now.")

    @classmethod
    def of(cls, row: ChangeRow) -> Self:
        fields = {
            "id": row.id,
            "time": datetime.fromtimestamp(row.made_at / 1000, UTC),
            "kind": row.kind,
            "undoes": row.undoes or None,
            "undone_by": row.undone_by or None,
        }
        return cls.model_validate(dict(ChangeDetails.model_validate_json(row.details)) | fields)

    @property
    def made_at(self) -> int:
        return round(self.time.timestamp() * 1000)
