"""The routes of the sparse methods."""

from service.routes.sparse import channels, phantom, thinning, yagi

OPERATIONS = (thinning.OPERATION, yagi.OPERATION, channels.OPERATION, phantom.OPERATION)
