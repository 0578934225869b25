from .base.result import MatrixFile as MatrixFile
