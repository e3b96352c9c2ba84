"""Pure values and rules. Nothing here touches a socket, a file or the screen."""
