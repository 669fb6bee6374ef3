"""Programs that use Byways as a client would."""
