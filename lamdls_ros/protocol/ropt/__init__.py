"""LAMDLS-ROpt: mediators move large groups, from where guided LAMDLS-2 would rest."""
