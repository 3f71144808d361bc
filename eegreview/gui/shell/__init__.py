"""The window, its menus, toolbar and stages. It knows the features only through the list in `features`."""
