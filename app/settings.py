"""Configuration, from `SHELFRANK_…` environment variables."""

import base64
import binascii
from typing import Annotated, Literal

from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from app.errors import InvalidInput
from app.limits import FEEDBACK_WINDOW_DAYS
from app.validation import describe


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="SHELFRANK_", env_ignore_empty=True, str_strip_whitespace=True
    )

    database_url: str = Field(default="sqlite:///shelfrank.db", repr=False)
    admin_key: SecretStr | None = None
    storefront_key: SecretStr | None = None
    webhook_secret: SecretStr | None = None
    shopify_secret: SecretStr | None = None
    woocommerce_secret: SecretStr | None = None
    no_auth: bool = False
    demo: bool = False
    feedback_window_days: Annotated[float, Field(gt=0, le=365)] = FEEDBACK_WINDOW_DAYS
    ranking_queue_size: Annotated[int, Field(ge=1)] = 50_000
    stop_retry_seconds: Annotated[float, Field(ge=0, le=3600)] = 15
    public_rank_per_second: Annotated[float, Field(gt=0)] = 10
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @field_validator("admin_key", "storefront_key", "shopify_secret", "woocommerce_secret")
    @classmethod
    def _blank_is_unset(cls, secret: SecretStr | None) -> SecretStr | None:
        return secret if secret and secret.get_secret_value() else None

    @field_validator("webhook_secret")
    @classmethod
    def _base64(cls, secret: SecretStr | None) -> SecretStr | None:
        if secret is None:
            return None
        try:
            if base64.b64decode(secret.get_secret_value().removeprefix("whsec_") + "=="):
                return secret
        except (binascii.Error, ValueError):
            pass
        raise ValueError('must be base64; make one with: echo "whsec_$(openssl rand -base64 32)"')


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        problem = error.errors()[0]
        problem["loc"] = (f"SHELFRANK_{problem['loc'][0]}".upper(),)
        raise InvalidInput(describe(problem)) from None
