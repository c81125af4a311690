"""Finding and checking the three kinds of function: methods, designs and scenes, built in or a user's."""
